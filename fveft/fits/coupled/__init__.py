"""Fits of channels of any two hadrons, and what they give in infinite volume."""
