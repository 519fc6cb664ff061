"""The public functions, which `fveft` exports. Each loads a solver only when it needs it."""
