"""The point at which a person holds the arm, and the parameters of the modes that act there."""

from dataclasses import dataclass

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.kernels import Matrix, Vector, helper, kernel
from impact_control.common.parameters import Array, Parameters, parameter
from impact_control.common.small_matrices import apply, gram, inner, norm, product, solved, towards
from impact_control.control.bounces import Bounces
from impact_control.control.situation import Situation
from impact_control.model import parameters
from impact_control.model.records import Intent

FORCE_TIME = 0.025
"""In s, of each of two low-passes on the force. At 0.005, elastic joints can oscillate."""

_GONE = 0.5  # Of the smoothed residual. Ringing does not take the present one below that.
_BLOW = 3.5  # Nm between the two low-passes. A hand that pushes by 30 N leaves about 2.
_POINT_TIME = 0.1  # s
_LINK_TIME = 0.08  # s for which another link must be named. Each change jolts the arm.
_FELT = 1e-3  # m^2. Force components with a lever much below its root are left out.
_CHATTER = 3, 1.2, 10.0  # So many rises within so many s, each by so many N along one axis.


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
        was_struck: Whether the force has ever risen too fast for the smoothing to follow.
        chatters: How often `watch` has seen the force chatter.
    """

    link: int
    point: Array
    residual: Array
    last_touch: float
    was_struck: bool
    chatters: int
    _forgets: bool
    _halfway: Array
    _named: tuple[int, float]

    def __init__(self, situation: Situation, forgets: bool = False) -> None:
        """With `forgets`, a force that has ended is dropped at once, and not smoothly.

        A law that amplifies the force needs that, or it flings the arm after the touch. One that
        regulates the force would chatter on it.
        """
        self.link, self.point, self.last_touch = 0, np.zeros(3), situation.state.time
        self._named = 0, 0.0  # The link that the filter names, and since when.
        self.residual = self._halfway = situation.residual
        self._forgets, self.was_struck = forgets, False
        self.chatters, self._bounces = 0, [Bounces(*_CHATTER) for _ in range(3)]
        self.update(situation)

    @helper
    def _smooth(self, residual: Array, period: float) -> None:
        share = period / (period + FORCE_TIME)
        halfway = towards(self._halfway, residual, share)
        smooth = towards(self.residual, halfway, share)
        left = inner(residual, smooth) / max(inner(smooth, smooth), 1e-12)
        kept = min(max(left / _GONE, 0.0), 1.0) if self._forgets else 1.0
        self._halfway, self.residual = kept * halfway, kept * smooth
        self.was_struck = self.was_struck or norm(halfway) > norm(smooth) + _BLOW

    @kernel
    def update(self, situation: Situation) -> None:
        """Take this step's contacts."""
        self._smooth(situation.residual, situation.period)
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

    @property
    def is_rough(self) -> bool:
        """Whether the touch has been too hard for the laws that were tuned to a hand."""
        return self.was_struck or self.chatters > 0

    def watch(self, time: float, jacobian: Array) -> None:
        """Count the swings of the smoothed force, given the point's Jacobian."""
        force = force_at(jacobian, self.residual).tolist()
        for bounces, value in zip(self._bounces, force, strict=True):
            bounces.step(time, value)
            if bounces.is_chatter:
                self.chatters += 1
                for each in self._bounces:
                    each.forget()

    def intent(self, force: float) -> Intent:
        """Return the intent to be pushed with a force in N, wherever the hand may be."""
        return Intent(self.link, self.point, np.array([force, 0.0, 0.0]), anywhere=True)


@kernel
def force_at(jacobian: Matrix, residual: Vector) -> Array:
    """Return (7) of Magrini et al., `(J^T)^# r` in N, less what the joints cannot feel."""
    square = product(jacobian, jacobian.T)
    return solved(gram(square, square, _FELT**2), apply(square, apply(jacobian, residual)))
