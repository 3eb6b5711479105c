"""Remember how far out on the arm a lasting contact was when it could be seen best."""

import math

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.records import ELBOW, Contact
from impact_control.model.surface import in_base

_REACHES = np.arange(0.0, 1.2, 0.01)  # m
_BLUR = np.exp(-0.5 * ((_REACHES - _REACHES[:, None]) / 0.03) ** 2)
_JUMP = 0.002  # The least prior, against 1 at the anchor: clear torques overrule it.
_FADING = 0.3  # m of sliding, over which the best view loses its advantage.
_GOOD_VIEW, _VIEW_SHARE = 0.9, 0.3  # Of the strongest torque, and what a view then counts.
_MOST_WEIGHT = 3.0  # Of the remembered views, against 1 for the present one.


class Anchor:
    """A prior on a contact's distance from the elbow, from its strongest torques so far.

    A weak force far out and a strong one mid-way load the joints almost alike. But the errors of a
    residual do not grow with the force. So the first touch, and any moment in which the moving arm
    presses harder, shows what a light force leaves open. Those views count the more, the stronger
    they were than the present one. They are kept without this prior, so none confirms itself.
    """

    def __init__(self, links: int) -> None:
        self._elbow = min(ELBOW, links)
        self.forget()

    def forget(self) -> None:
        """Begin again, for a new contact."""
        self._best: Contact | None = None
        self._place, self._load, self._belief = np.zeros(3), 0.0, np.zeros(len(_REACHES))

    def bins(self, places: Array, link_poses: Array) -> Array:
        """Return the index into `_REACHES` of places in the base frame."""
        reach = np.linalg.norm(places - link_poses[self._elbow, :3, 3], axis=1)
        return np.minimum(reach / _REACHES[1] + 0.5, len(_REACHES) - 1).astype(np.intp)

    def log_prior(self, bins: Array, link_poses: Array, load: float) -> Array:
        """Return it for a torque of this size in Nm."""
        weight = min(2 * self._faded(link_poses) / max(load, 1e-9) - 1, _MOST_WEIGHT)
        if weight <= 0 or self._best is None or self._best.link <= self._elbow:
            return np.zeros(len(bins))
        return np.log(_JUMP + (self._belief / self._belief.max()) ** weight)[bins]

    def offer(
        self, contact: Contact, bins: Array, weights: Array, poses: Array, load: float
    ) -> None:
        """Take a well-fitting contact, with its particles' weights before this prior."""
        strongest = self._faded(poses)
        if load < _GOOD_VIEW * strongest:
            return
        view = _BLUR.dot(np.bincount(bins, weights / weights.sum(), len(_REACHES)))
        self._belief += min(_VIEW_SHARE * (load / max(strongest, 1e-9)) ** 2, 1.0) * (
            view - self._belief
        )
        if load > strongest:
            self._best, self._place, self._load = contact, place_of(contact, poses), load

    def _faded(self, link_poses: Array) -> float:
        if self._best is None:
            return 0.0
        slid = math.dist(self._place, place_of(self._best, link_poses))
        return self._load * math.exp(-slid / _FADING)


def place_of(contact: Contact, link_poses: Array) -> Array:
    """Return where a contact is in the base frame."""
    return in_base(link_poses, np.array([contact.link], np.intp), contact.point[None])[0]
