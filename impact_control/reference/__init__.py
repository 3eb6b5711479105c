"""What the arm should do: waypoints, and the plans made from them."""
