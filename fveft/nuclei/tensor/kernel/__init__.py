"""Integrals over space between two trial functions, as machine code that is made on demand."""
