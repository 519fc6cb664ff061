"""Step 1: the config and the lattice data."""
