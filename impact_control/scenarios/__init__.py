"""Runs in simulation: their set-up, their operator, and the loop without ROS."""
