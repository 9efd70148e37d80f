"""Growth from tag returns. Nothing here knows of files or terminals."""
