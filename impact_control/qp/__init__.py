"""Quadratic programs: tasks give costs, limits give constraints, and one function solves."""
