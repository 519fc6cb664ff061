"""Nuclei at rest, in antisymmetrised Gaussians with spin and isospin. See docs/nuclei.md."""
