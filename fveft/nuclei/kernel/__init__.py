"""Compiled integrals between centred isotropic Gaussians, and their gradients."""
