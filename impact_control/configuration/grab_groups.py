"""The parameter groups of reference spreading."""

from impact_control.common.parameters import Parameters

GRAB_GROUPS: tuple[type[Parameters], ...] = ()
