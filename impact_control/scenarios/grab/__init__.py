"""Runs in which arms grab or push a box."""
