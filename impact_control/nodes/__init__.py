"""One thin file for each executable. `ros/` holds what they share."""
