"""Many ensembles: LECs that vary, each ensemble on its own, and averages over choices."""
