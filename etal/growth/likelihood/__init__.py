"""Fits by likelihood: scatter that changes with size, parameters that vary, and random effects."""
