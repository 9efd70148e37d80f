"""The method of ETAL I (1980): the Gauss-Jordan solver, the step search, and their results."""
