"""From growth to advice. Nothing here knows of files or terminals."""
