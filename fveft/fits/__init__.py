"""Step 5: LECs and their errors from levels."""
