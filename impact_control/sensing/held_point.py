"""Find a hand that keeps its place on the skin, from all postures through which it has pushed."""

from dataclasses import replace

import numpy as np

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import towards
from impact_control.model.arm import Arm
from impact_control.model.records import Residual
from impact_control.model.surface import in_base
from impact_control.sensing.likelihood import ContactLikelihood, Hint

_VIEW_TIME, _LONGEST_VIEW = 0.05, 0.4  # s over which a view is averaged: in motion, and at rest.
_STEADYING = 0.02  # s
_NEW_POSTURE = 0.015  # rad
_INDEPENDENT = 3.0  # The model's errors persist, so all views together count as so many.
_WEAK = 0.4  # Of the strongest torque. A weaker view says little.
_LEFT = 40.0  # A chi-square by which the place fits worse than the best, once the hand has left.
_FRICTION, _SLIPPING = 0.6, 0.05  # Nm that a joint may lose, from a speed in rad/s.
_SIZE = 1.7  # The power of the force that offsets the likelihood's liking for small ones.
_SQUARENESS = 10.0  # The prior falls by `exp(-_SQUARENESS (1 - cos slant))`.
_CENTRING = 0.01  # m


class HeldPoint:
    """Weighs every point of the skin by its mean misfit over the views of one push.

    In one posture, the torques of the first links fix only a line of action, and many places lie
    on such lines. As the arm gives way, the hand stays on its spot, and the others stop fitting.
    Along link 3 no motion helps, since that link only turns about the shoulder: half the force at
    twice the distance looks the same. So the prior favours no size of force, but a palm's square
    push, and the answer is the likely point nearest to the mean of all.
    A view counts by its torque and its duration, and less on the joints that slip meanwhile.
    """

    def __init__(self, arm: Arm, likelihood: ContactLikelihood) -> None:
        self._arm, self._likelihood = arm, likelihood
        self._everywhere = np.arange(len(likelihood.surface.links))
        self._steady: Residual | None = None
        self.forget()

    def steadied(self, residual: Residual) -> Residual:
        """Smooth each residual. A hand is slow, and an encoder's steps would outweigh its place."""
        if (last := self._steady) is not None and (period := residual.time - last.time) > 0:
            torque = towards(last.torque, residual.torque, period / (period + _STEADYING))
            residual = replace(residual, torque=torque)
        self._steady = residual
        return residual

    def forget(self) -> None:
        """Begin again, for a new push."""
        self._pending: list[Residual] = []
        self._sums = np.zeros((2, len(self._everywhere)))  # Of the misfit, and of the log prior.
        self._weight = self._strongest = 0.0
        self._posture: Array | float = np.inf
        self._best: int | None = None

    def step(self, residual: Residual, whitening: Array) -> Hint | None:
        """Take a residual in contact, and return the place as far as it is known."""
        self._pending = [own for own in self._pending if own.time > residual.time - _LONGEST_VIEW]
        self._pending.append(residual)
        age = residual.time - self._pending[0].time
        has_moved = np.abs(residual.position - self._posture).max() > _NEW_POSTURE
        if age >= (_VIEW_TIME if has_moved else 0.9 * _LONGEST_VIEW):
            rows = [(own.position, own.velocity, own.torque) for own in self._pending]
            position, velocity, torque = np.mean(rows, axis=0)
            friction = _FRICTION * np.tanh(velocity / _SLIPPING)
            doubted = np.diag((whitening.diagonal() ** -2 + friction**2) ** -0.5)
            self._look(position, torque, doubted, age)
            self._pending, self._posture = [], residual.position
        if (best := self._best) is None:
            return None
        surface = self._likelihood.surface
        return Hint(residual.time, int(surface.links[best]), surface.points[best])

    def _look(self, position: Array, torque: Array, whitening: Array, duration: float) -> None:
        arm, surface, load = self._arm, self._likelihood.surface, float(np.linalg.norm(torque))
        if load <= _WEAK * self._strongest:
            return
        poses, twists = arm.link_poses(position), arm.joint_twists(position)
        fits = self._likelihood.fit(poses, twists, torque, self._everywhere, whitening)
        if self._best is not None and fits.cost[self._best] - fits.cost.min() > _LEFT:
            self.forget()
        size = np.linalg.norm(fits.forces, axis=1) + 1e-6
        pressing = np.abs((fits.forces * surface.normals).sum(axis=1)) / size
        prior = fits.log_evidence + 0.5 * fits.cost
        prior += _SIZE * np.log(size) + _SQUARENESS * (pressing - 1)
        self._sums += load * duration * np.array([fits.cost, prior])
        self._weight, self._strongest = self._weight + load * duration, max(self._strongest, load)
        misfit, prior = self._sums / self._weight
        belief = prior - 0.5 * _INDEPENDENT * misfit
        weights, places = (
            np.exp(belief - belief.max()),
            in_base(poses, surface.links, surface.points),
        )
        apart = places - weights @ places / weights.sum()
        self._best = int((belief - 0.5 * (apart**2).sum(axis=1) / _CENTRING**2).argmax())
