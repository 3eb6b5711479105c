"""Figures as text."""

from typing import Any


def show(value: Any) -> str:
    """Write a figure for people."""
    if isinstance(value, list | tuple):
        return ", ".join(map(show, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
