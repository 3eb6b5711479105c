"""The figures of each kind of scenario, from ground truth and the settings."""
