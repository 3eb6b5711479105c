"""Fit the model's errors and the thresholds to motion without contact."""
