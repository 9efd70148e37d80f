"""The columns that each analysis needs, from a table."""
