"""Errors by other routes than the derivative method, and their propagation."""
