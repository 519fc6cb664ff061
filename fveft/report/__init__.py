"""Step 6: figures, tables and pages."""
