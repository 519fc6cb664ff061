"""Step 4: energy levels in the box, and physics in infinite volume."""
