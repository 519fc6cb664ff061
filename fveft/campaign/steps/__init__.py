"""One module for each kind of job. Each reads files, calls the physics, and writes a file."""
