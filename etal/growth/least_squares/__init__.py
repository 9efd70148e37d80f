"""Least squares without start values: the scan, the optimum, profiles and resamples."""
