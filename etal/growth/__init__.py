"""Growth curves from sizes at age. Nothing here knows of files or terminals."""
