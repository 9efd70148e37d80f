"""How each analysis is shown: its title, units, captions and chart."""
