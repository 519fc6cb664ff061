"""Integrals between periodic Gaussians of two nucleons, as products over the three axes."""
