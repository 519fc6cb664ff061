"""What the terms that a fit leaves out could do to its results."""
