"""The numerical examples of arXiv:2305.06313: its recipe, the default method, and exact."""
