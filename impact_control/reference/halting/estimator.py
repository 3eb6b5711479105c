"""An extended Kalman filter for the object's motion, rolling friction and mass."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.reference.halting.outline import facing_side, side_axes
from impact_control.reference.halting.parameters import ObjectParameters

GRAVITY = 9.81

_FRICTION, _LIGHTNESS = 6, 7  # After pose and velocity: mu g, and believed over true mass.
_FIRST_SPREAD = (2.0, 2.0, 3.0, 0.2, 0.25)  # Of the velocities and those two.
_FREE_DRIFT = (0.001, 0.001, 0.02)  # Random walk of the velocities in one second.
_CONTACT_DRIFT = (0.015, 0.015, 0.08)
_STILL = 0.01  # m/s, under which the direction of friction fades.
_OUTLIER = 40.0  # Squared Mahalanobis distance.
_SURPRISES = 3  # So many outliers in a row are a real change of motion.


def finite_vector(name: str, value: ArrayLike, size: int) -> Array:
    """Return a copy as floats, or raise an InputError that names the argument."""
    try:
        vector = np.array(value, dtype=float)
    except (TypeError, ValueError):
        vector = np.empty(0)
    if vector.shape != (size,) or not np.isfinite(vector).all():
        raise InputError(f"{name} must be {size} finite number(s), got {value!r}")
    return vector


@dataclass(frozen=True)
class ObjectState:
    """The object on the table at a robot time.

    Attributes:
        pose: x, y and yaw; `velocity` holds their rates.
        friction: The rolling friction mu, so that it slows by `mu g`.
        speed_error: Standard deviation of the velocity, in m/s.
    """

    time: float
    pose: Array
    velocity: Array
    friction: float
    mass: float
    speed_error: float = 0.0

    def __post_init__(self) -> None:
        for name in ("pose", "velocity"):
            object.__setattr__(self, name, finite_vector(f"object {name}", getattr(self, name), 3))
        finite_vector("object time, friction and mass", (self.time, self.friction, self.mass), 3)
        if self.mass <= 0 or self.friction < 0:
            raise InputError("an object needs a positive mass, and a friction of zero or more")

    @property
    def speed(self) -> float:
        """The speed of the centre, in m/s."""
        return math.hypot(*self.velocity[:2])

    def coast(self, time: float) -> "ObjectState":
        """Predict the untouched object: it slows by `mu g` until it stands."""
        elapsed, slowing = time - self.time, self.friction * GRAVITY
        rolling = min(elapsed, self.speed / slowing) if slowing else elapsed
        velocity = self.velocity.copy()
        velocity[:2] *= 1 - slowing * rolling / max(self.speed, 1e-12)
        pose = self.pose + (self.velocity + velocity) / 2 * (rolling, rolling, elapsed)
        return replace(self, time=time, pose=pose, velocity=velocity)


class ObjectEstimator:
    """Fits `dv/dt = -mu g v / |v| - f / m` to stamped poses, with f the force on the hand."""

    def __init__(self, parameters: ObjectParameters) -> None:
        self._parameters = parameters
        position, yaw = parameters.object_position_noise, parameters.object_yaw_noise
        self._noise = np.array([position, position, yaw]) ** 2
        self._time = self._accepted = -math.inf
        self._outliers = 0
        self._mean = np.zeros(8)
        self._covariance = np.zeros((8, 8))

    def is_lost(self, time: float) -> bool:
        """Whether no pose has been accepted within `object_timeout` of a robot time."""
        return time - self._accepted > self._parameters.object_timeout

    def state(self, time: float) -> ObjectState | None:
        """Return the estimate at the last pose's stamp, or None if tracking is lost by `time`."""
        if self.is_lost(time):
            return None
        mean = self._mean
        return ObjectState(
            self._time,
            mean[:3],
            mean[3:6],
            max(float(mean[_FRICTION]), 0.0) / GRAVITY,
            self._parameters.object_mass / float(np.clip(mean[_LIGHTNESS], 0.4, 2.5)),
            math.sqrt(self._covariance.diagonal()[3:5].max()),
        )

    def update(
        self,
        stamp: float,
        pose: ArrayLike,
        force: ArrayLike | None = None,
        hand: ArrayLike | None = None,
    ) -> bool:
        """Take a pose (x, y, yaw) measured at `stamp`; return False for an old one or an outlier.

        Args:
            force: The force on the hand at the stamp, from just before the touch until the
                release, and None otherwise. Only a measured force reveals the mass.
            hand: The hand's centre at the stamp. With it, the force also predicts the turning.
        """
        finite_vector("the stamp", [stamp], 1)
        measured = finite_vector("the object's pose", pose, 3)
        push = None if force is None else self._wrench(measured, force, hand)
        if stamp <= self._time:
            return False
        if self.is_lost(stamp):
            self._restart(stamp, measured)
            return True
        self._predict(stamp - self._time, push)
        self._time = stamp
        return self._correct(measured)

    def _wrench(self, pose: Array, force: ArrayLike, hand: ArrayLike | None) -> Array:
        """Return the force on the object, and its moment over the squared radius of gyration."""
        body, push = self._parameters, -finite_vector("the contact force", force, 2)
        if hand is None:
            return np.append(push, 0.0)
        offset = finite_vector("the hand's position", hand, 2) - pose[:2]
        side = facing_side(body, pose[2], offset)
        axes = side_axes(side, pose[2])
        normal, tangential = axes @ push
        moment = side.depth * tangential - (axes[1] @ offset) * normal
        return np.append(push, moment / body.gyration_squared)

    def _restart(self, stamp: float, pose: Array) -> None:
        slowing = self._parameters.object_rolling_friction * GRAVITY
        self._mean = np.array([*pose, 0.0, 0.0, 0.0, slowing, 1.0])
        self._covariance = np.diag([*self._noise, *np.square(_FIRST_SPREAD)])
        self._time = self._accepted = stamp
        self._outliers = 0

    def _predict(self, step: float, push: Array | None) -> None:
        mean = self._mean
        speed = math.hypot(mean[3], mean[4])
        # Acceleration is linear in friction and lightness. A heading lost in noise is not used.
        gain = np.zeros((3, 2))
        if speed**2 > 9 * self._covariance[3, 3]:
            gain[:2, 0] = -mean[3:5] / max(speed, _STILL, mean[_FRICTION] * step)
        if push is not None:
            gain[:, 1] = push / self._parameters.object_mass
        transition = np.eye(8)
        transition[:3, 3:6] = step * np.eye(3)
        transition[:6, 6:] = np.vstack([step**2 / 2 * gain, step * gain])
        drift = np.diag(np.square(_FREE_DRIFT if push is None else _CONTACT_DRIFT))
        self._mean = transition @ mean
        self._covariance = transition @ self._covariance @ transition.T
        walk = [[step**3 / 3, step**2 / 2], [step**2 / 2, step]]
        self._covariance[:6, :6] += np.kron(walk, drift)

    def _correct(self, pose: Array) -> bool:
        innovation = pose - self._mean[:3]
        innovation[2] = math.remainder(innovation[2], math.tau)
        weight = np.linalg.inv(self._covariance[:3, :3] + np.diag(self._noise))
        if innovation @ weight @ innovation > _OUTLIER:
            self._outliers += 1
            if self._outliers == _SURPRISES:
                spread = np.square(_FIRST_SPREAD[:3]) / 100
                self._covariance[:6, :6] += np.diag([*(100 * self._noise), *spread])
            return False
        gain = self._covariance[:, :3] @ weight
        self._mean = self._mean + gain @ innovation
        covariance = self._covariance - gain @ self._covariance[:3]
        self._covariance = (covariance + covariance.T) / 2
        self._accepted, self._outliers = self._time, 0
        return True
