"""Step 3: one matrix per operator, in an orthonormal basis."""
