"""The analyses of two nucleons."""
