"""Remember where a lasting contact was when it could be seen best."""

import math

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.records import Contact

_RADIUS = 0.05  # m
_JUMP = 0.002  # The prior far from the anchor, against 1 at it: clear torques overrule it.
_FADING = 0.3  # m of sliding, over which the view of the anchor loses its advantage.
_WIDEST = 0.2  # m. A place with a larger spread is not worth remembering.
_ELBOW = 4  # Up to this link too few joints feel a contact, however strong it is.


class Anchor:
    """A prior on a contact's place, from the strongest torque that it has caused.

    The errors of a residual do not grow with the force. So the first touch, or any moment in
    which the arm presses harder, shows a place that a light force leaves open. The contact then
    stays near it: on the arm if the obstacle is flat, and in space if that is an edge.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Begin again, for a new contact."""
        self._contact: Contact | None = None
        self._place, self._load = np.zeros(3), 0.0

    def offer(self, contact: Contact, link_poses: Array, load: float) -> None:
        """Take a place that fits a torque of this size in Nm, if that is the best view so far."""
        if self._contact is not None:
            slid = math.dist(self._place, _carried(self._contact, link_poses))
            if load < self._load * math.exp(-slid / _FADING):
                return
        if contact.spread < _WIDEST and contact.link > _ELBOW:
            self._contact, self._place, self._load = contact, _carried(contact, link_poses), load

    def log_prior(self, places: Array, link_poses: Array) -> Array | float:
        """Return it for places in the base frame, by their distance from the way between both."""
        if self._contact is None:
            return 0.0
        apart, way = places - self._place, _carried(self._contact, link_poses) - self._place
        apart -= np.outer((apart.dot(way) / max(way.dot(way), 1e-12)).clip(0.0, 1.0), way)
        return np.log(_JUMP + np.exp(np.einsum("pi,pi->p", apart, apart) * (-0.5 / _RADIUS**2)))


def _carried(contact: Contact, link_poses: Array) -> Array:
    return link_poses[contact.link, :3, :3].dot(contact.point) + link_poses[contact.link, :3, 3]
