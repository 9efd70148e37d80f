"""Regression, roots and least squares, shared by growth/ and fishery/."""
