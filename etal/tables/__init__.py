"""From users' files to clean columns. `open_table` then `Selection` is the one way in."""
