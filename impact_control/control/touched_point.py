"""The point at which a person holds the arm, and the parameters of the modes that act there."""

from dataclasses import dataclass

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.kernels import Matrix, Vector, kernel
from impact_control.common.parameters import Array, Parameters, parameter
from impact_control.common.small_matrices import apply, gram, norm, product, solved, towards
from impact_control.control.situation import Situation
from impact_control.model import parameters
from impact_control.model.records import Intent

FORCE_TIME = 0.025
"""In s, of each of two low-passes on the force. At 0.005, elastic joints can oscillate."""

_POINT_TIME = 0.1  # s
_LINK_TIME = 0.08  # s for which another link must be named. Each change jolts the arm.
_FELT = 1e-3  # m^2. Force components with a lever much below its root are left out.


@dataclass(frozen=True)
class TouchParameters(Parameters, section="qp_controller"):
    """How the touched point behaves in the modes `impedance`, `admittance` and `force`."""

    contact_stiffness: float = parameter(500.0, "K_p in (20).", "N/m", (1, 5000))
    contact_damping: float = parameter(80.0, "K_d in (20).", "Ns/m", (1, 2000))
    contact_inertia: parameters.Vector = parameter(
        (0.0, 0.0, 0.0),
        "M_d in (20), along the base's axes. Zeros: the natural one.",
        "kg",
        (0, 500),
    )
    null_space_damping: float = parameter(
        20.0, "K_N: damps what the point leaves free.", "1/s", (1, 200)
    )
    hand_stiffness: float = parameter(
        2000.0, "The stiffest touch against which a chosen inertia is checked.", "N/m", (0, 1e6)
    )
    loop_delay: float = parameter(
        0.005, "From a sample to the effect of the force estimated from it.", "s", (0.0005, 0.1)
    )
    admittance_damping: float = parameter(
        400.0, "K_d on a position interface.", "Ns/m", (50, 10000)
    )
    force_gain: float = parameter(1.5, "K_f in (25).", "", (0.1, 10))
    force_damping_ratio: float = parameter(
        0.6, "Sets K_d in (25), against a hand of `hand_stiffness`.", "", (0.1, 5)
    )
    force_direction: parameters.Vector = parameter(
        (0.0, 0.0, 0.0), "Of the desired force on the arm. Zeros: follow the estimate.", "", (-1, 1)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(self.contact_inertia) and min(self.contact_inertia) < 0.1:
            raise InputError("qp_controller.contact_inertia: give three masses, or three zeros")


class TouchedPoint:
    """Follows the strongest contact smoothly, and stays where it was when that ends.

    Attributes:
        point: In the frame of `link`.
        residual: Smoothed. Ringing joints feign a large one, which must not be fed back.
        last_touch: The robot time at which there last was a contact.
    """

    link: int
    point: Array
    residual: Array
    last_touch: float
    _halfway: Array
    _named: tuple[int, float]

    def __init__(self, situation: Situation) -> None:
        self.link, self.point, self.last_touch = 0, np.zeros(3), situation.state.time
        self._named = 0, 0.0  # The link that the filter names, and since when.
        self.residual = self._halfway = situation.residual
        self.update(situation)

    @kernel
    def update(self, situation: Situation) -> None:
        """Take this step's contacts."""
        share = situation.period / (situation.period + FORCE_TIME)
        self._halfway = towards(self._halfway, situation.residual, share)
        self.residual = towards(self.residual, self._halfway, share)
        contacts, time = situation.contacts, situation.state.time
        if not len(contacts):
            return
        contact, self.last_touch = contacts[0], time
        for index in range(1, len(contacts)):
            contact = (
                contacts[index] if norm(contacts[index].force) > norm(contact.force) else contact
            )
        if contact.link != self._named[0]:
            self._named = contact.link, time
        if contact.link == self.link:
            blend = min(situation.period / _POINT_TIME, 1.0)
            self.point = towards(self.point, contact.point, blend)
        elif not self.link or time - self._named[1] > _LINK_TIME:
            self.link, self.point = contact.link, contact.point

    def intent(self, force: float) -> Intent:
        """Return the intent to be pushed with a force in N, wherever the hand may be."""
        return Intent(self.link, self.point, np.array([force, 0.0, 0.0]), anywhere=True)


@kernel
def force_at(jacobian: Matrix, residual: Vector) -> Array:
    """Return (7) of Magrini et al., `(J^T)^# r` in N, less what the joints cannot feel."""
    square = product(jacobian, jacobian.T)
    return solved(gram(square, square, _FELT**2), apply(square, apply(jacobian, residual)))
