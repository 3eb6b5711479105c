"""Contact- and impact-aware control for KUKA iiwa, LWR and Franka arms."""

__version__ = "0.1.0"
