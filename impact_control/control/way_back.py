"""Notice a contact that may hide its force from the joints, and remember the way that led there."""

import math
from collections import deque

import numpy as np

from impact_control.common.parameters import Array
from impact_control.control.contact_forces import Unintended
from impact_control.control.situation import LoadedContact
from impact_control.model.records import JointState

_BLIND_LEVER = 0.03  # m. A force with a shorter lever is lost in the joints' friction.
_VAGUE_LEVER, _ELBOW = 0.07, 4
_HARD = 5.0  # Of the aim.
_PRESSING = 0.6  # Of the aim. A lighter touch is left alone.
_LEAST_TORQUE = 1.0  # Nm. The filter may put what is left of a fading contact anywhere.
_CONFIRMING = 0.05  # s
_STEP, _STEPS = 0.004, 100  # rad between the postures that are kept, and their number.
_RECENT = 0.5  # s. An arm that has rested for longer was touched, and has run into nothing.


class WayBack:
    """The postures through which the arm has come, and whether it may be wedged.

    A force along the upper arm, or along a stretched arm, turns no joint. Friction can lock such
    a contact at hundreds of newtons from a few Nm, and no estimate can tell.

    Attributes:
        postures: The latest come last. None of them had such a contact, or a hard one.
        heading: While the arm retraces them, its direction. Otherwise None.
        link: The one that is wedged.
    """

    def __init__(self) -> None:
        self.postures: deque[Array] = deque(maxlen=_STEPS)
        self.heading: Array | None = None
        self.link = 0
        self._moved, self._suspected, self._hardest = -math.inf, 0.0, 0.0

    @property
    def is_wedged(self) -> bool:
        """Whether the arm has run into a contact that has such a direction, and presses on it."""
        return self._suspected > _CONFIRMING

    def forget(self) -> None:
        """Begin again, because the arm is no longer at the end of this way."""
        self.postures.clear()
        self._moved, self._suspected = -math.inf, 0.0

    def allowance(self, directions: Array, aim: float) -> Array | float:
        """Return the bound in N on forces along these Jacobian rows.

        A wedge holds on to an arm that leaves it. That takes as much force as the way in did.
        """
        if self.heading is None:
            return aim
        return np.where(directions @ self.heading < 0, max(self._hardest, 2 * aim), aim)

    def step(self, state: JointState, period: float, felt: Unintended | None, aim: float) -> None:
        """Take a state, what the arm feels in it, and the force in N that the bound aims for."""
        postures, heading, self.heading = self.postures, self.heading, None
        if heading is not None:
            return
        contacts, self._hardest = (
            (felt.contacts, max(felt.size, self._hardest)) if felt else ((), 0)
        )
        is_hard = felt is not None and felt.size > _HARD * aim
        blind = [contact for contact in contacts if _is_blind(contact, is_hard)]
        if not blind:
            self._suspected = max(self._suspected - period, 0.0)
            is_new = (
                not postures or math.dist(postures[-1].tolist(), state.position.tolist()) > _STEP
            )
            if is_new and not is_hard:
                postures.append(state.position)
                self._moved = state.time
        elif len(postures) > 1:
            way = state.position - postures[max(len(postures) - 3, 0)]
            has_run_in = abs(state.time - self._moved) < _RECENT or self._is_creeping(state)
            if has_run_in and (links := [c.link for c in blind if _resists(c, way, aim)]):
                self._suspected, self.link = self._suspected + period, max(links)

    def _is_creeping(self, state: JointState) -> bool:
        return math.dist(self.postures[-1].tolist(), state.position.tolist()) > 2 * _STEP


def _resists(contact: LoadedContact, way: Array, aim: float) -> bool:
    torque, force = contact.force @ contact.jacobian, contact.doubt * math.hypot(*contact.force)
    return force > _PRESSING * aim and math.hypot(*torque) > _LEAST_TORQUE and torque.dot(way) < 0


def _is_blind(contact: LoadedContact, is_hard: bool) -> bool:
    """Up to the elbow few joints tell the place, and after a hard blow it may be off anywhere."""
    is_vague = is_hard or contact.link <= _ELBOW
    return _weakest_lever(contact.jacobian) < (_VAGUE_LEVER if is_vague else _BLIND_LEVER)


def _weakest_lever(jacobian: Array) -> float:
    """Return the least torque in Nm that 1 N at a point causes, in any direction."""
    return math.sqrt(max(np.linalg.eigvalsh(jacobian @ jacobian.T)[0], 0.0))
