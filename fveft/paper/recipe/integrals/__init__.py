"""The integrals of the published ansatz, in JAX."""
