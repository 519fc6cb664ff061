"""The analyses of nuclei."""
