"""Each kind of interval, written once for every model."""
