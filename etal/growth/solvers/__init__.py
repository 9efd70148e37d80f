"""Each solver takes a model and the data, and gives `Fits`."""
