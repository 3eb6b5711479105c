"""Limits: each gives bounds or inequalities on the joint variables."""
