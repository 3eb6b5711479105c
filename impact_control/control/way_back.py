"""Notice a contact that may hide its force from the joints, and remember the way that led there."""

import math
from collections import deque

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, distance, eigen, norm, product
from impact_control.control.contact_forces import Unintended
from impact_control.control.situation import LoadedContact
from impact_control.model.records import ELBOW, JointState

_BLIND_LEVER = 0.03  # m. A force with a shorter lever is lost in the joints' friction.
_VAGUE_LEVER = 0.07  # m. The same, where the place itself may be off.
_PRESSING, _HARD = 0.4, 5.0  # Of the aim. A lighter touch is left alone, and a harder one rings.
_LEAST_TORQUE = 1.0  # Nm. The filter may put what is left of a fading contact anywhere.
_SURE_DOUBT, _SURE_TIME = 1.25, 0.3  # A contact that is this certain for so many s is believed.
# After so many s in plain view beyond the elbow, a contact that jumps inwards counts this little.
_KNOWN_TIME, _JUMP_SHARE = 1.0, 0.1
# A contact may be lodged in the wrist from this doubt and share of the aim, within this lever in m.
_NOTCH_DOUBT, _NOTCH_FORCE, _NOTCH_LEVER = 1.75, 0.75, 0.13
_NOTCH_SHARE = 0.4  # How much its time counts, since a blow's ringing raises the doubt too.
_CONFIRMING = 0.04  # s
_STEP, _STEPS = 0.004, 100  # rad between the postures that are kept, and their number.
_RECENT = 0.5  # s. An arm that has rested for longer was touched, and has run into nothing.


class WayBack:
    """The postures through which the arm has come, and whether it may be wedged.

    A force along the upper arm, or along a stretched arm, turns no joint. Nor does the pinch of
    an edge that has slid from the elbow into the gap before the next link, or into the wrist.
    Friction can lock such a contact at hundreds of newtons from a few Nm, and no estimate can tell.

    Attributes:
        postures: The latest come last. None of them had such a contact, or a hard one.
        heading: In a step in which the arm retraces them, its direction. Otherwise None.
        link: The one that is wedged.
    """

    def __init__(self) -> None:
        self.postures: deque[Array] = deque(maxlen=_STEPS)
        self.heading: Array | None = None
        self.link, self._hardest, self._further_out = 0, 0.0, 0.0
        self.forget()

    @property
    def is_wedged(self) -> bool:
        """Whether the arm has run into such a contact, and presses on it."""
        return self._suspected > _CONFIRMING

    def forget(self) -> None:
        """Begin again, because the arm is no longer at the end of this way."""
        self.postures.clear()
        self._moved, self._suspected, self._on_the_elbow = -math.inf, 0.0, 0.0

    def allowance(self, directions: Array, aim: float) -> Array:
        """Return the bound in N on forces along these Jacobian rows.

        A wedge holds on to an arm that leaves it. That takes as much force as the way in did.
        """
        if self.heading is None:
            return np.array([aim] * len(directions))
        return np.where(directions @ self.heading < 0, max(self._hardest, 2 * aim), aim)

    def step(self, state: JointState, period: float, felt: Unintended | None, aim: float) -> None:
        """Take a state, what the arm feels in it, and the force in N that the bound aims for."""
        is_retracing, self.heading = self.heading is not None, None
        if is_retracing:
            return
        if felt is None:
            self._hardest = self._on_the_elbow = 0.0
            self._further_out = max(min(self._further_out, _KNOWN_TIME + _RECENT) - period, 0.0)
            return self._note_free(state, period, True)
        if self._further_out > _KNOWN_TIME:  # A contact that comes and goes stays known.
            self._further_out = _KNOWN_TIME + _RECENT
        self._hardest, is_hard = max(felt.size, self._hardest), felt.size > _HARD * aim
        if felt.strongest.link <= ELBOW and felt.strongest.doubt < _SURE_DOUBT:
            self._on_the_elbow += period
        blind = [c for c in felt.contacts if self._is_blind(c, is_hard)]
        lodged = [c for c in felt.contacts if _is_in_the_wrist(c, aim)]
        if not (blind or lodged):
            self._further_out += period * (felt.strongest.link > ELBOW)
            self._note_free(state, period, not is_hard)
        elif len(self.postures) > 1 and (
            abs(state.time - self._moved) < _RECENT or self._distance(state) > 2 * _STEP
        ):
            way = state.position - self.postures[max(len(self.postures) - 3, 0)]
            if links := [contact.link for contact in blind + lodged if _resists(contact, way, aim)]:
                share = _JUMP_SHARE if self._further_out > _KNOWN_TIME and not is_hard else 1.0
                share = max(share * bool(blind), _NOTCH_SHARE * bool(lodged))
                self._suspected, self.link = self._suspected + share * period, max(links)

    def _note_free(self, state: JointState, period: float, keeps_posture: bool) -> None:
        self._suspected = max(self._suspected - period, 0.0)
        if keeps_posture and (not self.postures or self._distance(state) > _STEP):
            self.postures.append(state.position)
            self._moved = state.time

    def _distance(self, state: JointState) -> float:
        return distance(self.postures[-1], state.position)

    def _is_blind(self, contact: LoadedContact, is_hard: bool) -> bool:
        if contact.link > ELBOW and self._on_the_elbow > _SURE_TIME:
            return True
        is_vague = is_hard or contact.link <= ELBOW or contact.doubt > _SURE_DOUBT
        return _hides_force(contact, _VAGUE_LEVER if is_vague else _BLIND_LEVER)


def _is_in_the_wrist(contact: LoadedContact, aim: float) -> bool:
    """Say whether a contact fits no single place, and is where the wrist could close on an edge."""
    if contact.link <= ELBOW or contact.doubt < _NOTCH_DOUBT or contact.size < _NOTCH_FORCE * aim:
        return False
    return 0 < norm(contact.jacobian[:, -2]) < _NOTCH_LEVER


def _resists(contact: LoadedContact, way: Array, aim: float) -> bool:
    torque = contact.force.dot(contact.jacobian)
    is_pressed = contact.size > _PRESSING * aim and norm(torque) > _LEAST_TORQUE
    return is_pressed and torque.dot(way) < 0


@kernel
def _hides_force(contact: LoadedContact, lever: float) -> bool:
    """Say whether 1 N at a contact, in some direction, causes less torque than a lever in m."""
    _, _, jacobian, force, doubt = contact
    if norm(apply(jacobian.T, force)) < _VAGUE_LEVER * doubt * norm(force):
        return True  # At the bound, this very force would pass for no contact.
    return eigen(product(jacobian, jacobian.T))[0].min() < lever**2
