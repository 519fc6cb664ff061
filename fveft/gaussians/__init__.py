"""Step 2: correlated Gaussians, their integrals and their optimisation."""
