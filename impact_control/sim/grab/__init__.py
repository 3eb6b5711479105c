"""One or two simulated arms with pads, and a loose box on a table."""
