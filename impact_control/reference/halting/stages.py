"""The contact and control modes that a plan passes through."""

from enum import IntEnum

from impact_control.reference.halting.parameters import HaltingParameters


class Stage(IntEnum):
    """One mode `(k, l)` of the paper: k is the contact state, l the controller."""

    APPROACH = 0  # k = 0: the hand moves freely, clear of the object.
    CLOSE = 1  # k = 0: it closes the last gap at the closing speed.
    HALT = 2  # k = 1, l = -1: soft, until the normal velocity is zero.
    PUSH = 3  # k = 1, l = 1: stiff.
    RELEASE = 4  # k = 0: the hand comes to rest while the object coasts.
    REST = 5  # After the end of a plan.

    @property
    def in_contact(self) -> bool:
        """Whether hand and object exchange force."""
        return self in (Stage.HALT, Stage.PUSH)

    @property
    def is_free(self) -> bool:
        """Whether the hand moves independently of the object."""
        return self in (Stage.APPROACH, Stage.RELEASE)


def task_stages(parameters: HaltingParameters) -> tuple[Stage, ...]:
    """Return the sequence of modes that does the task."""
    close = (Stage.CLOSE,) if parameters.impact_aware else ()
    push = (Stage.PUSH, Stage.RELEASE) if parameters.halting_task == "halt-push" else ()
    return (Stage.APPROACH, *close, Stage.HALT, *push)
