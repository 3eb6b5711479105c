"""Time-invariant references before and after an impact, and the map that joins them."""
