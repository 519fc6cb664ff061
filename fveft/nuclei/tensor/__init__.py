"""Nuclei under forces that couple spin to space: states of good J, with L = 0, 1 and 2."""
