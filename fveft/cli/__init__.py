"""The `fveft` command."""
