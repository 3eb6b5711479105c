"""Halt a heavy moving object softly, after Stouraitis et al. (docs/halting-planner.md)."""
