"""What the arm should do: waypoints, and the plans made from them.

Pose waypoints become joint plans. So reach and speed are checked before anything moves, and a free
arm follows exactly.
"""
