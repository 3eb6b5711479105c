"""Thin rclpy nodes, and the one description of the graph that they form."""
