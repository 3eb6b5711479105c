"""Tasks: each gives a least-squares cost on the joint variables."""
