"""Figures as text."""

from typing import Any


def show(value: Any) -> str:
    """Write a figure for people."""
    if isinstance(value, list | tuple):
        return ", ".join(map(show, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def show_amount(value: float, unit: str = "") -> str:
    """Write a quantity in an SI unit to about three digits. A length is shown in mm."""
    if unit == "m":
        value, unit = 1e3 * value, "mm"
    digits = f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 4):.3g}"
    return f"{digits} {unit}".rstrip()
