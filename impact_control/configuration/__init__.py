"""Layered ROS 2 parameter files, read and checked as a whole."""
