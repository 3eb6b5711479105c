"""What `kernels.py` adds to numba: kernels that take our own objects, and are cheap to call."""

from impact_control.common.extras import hidden

with hidden("coverage"):  # numba cannot be imported beside the old one of Ubuntu and Debian.
    import numba  # noqa: F401
