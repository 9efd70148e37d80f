"""The functions that `import etal` offers: they check arguments and call the analyses."""
