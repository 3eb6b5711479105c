"""Reference spreading: one or two arms meet a box at speed, in one QP. See `docs/grab.md`."""
