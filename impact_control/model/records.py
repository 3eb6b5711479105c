"""The plain records that pass between components.

Units are SI. Times are the robot's own, from the stamp of its state. Vectors in space are in
the arm's base frame unless a field says otherwise. Forces and external torques act on the robot.
No record changes once it is passed on. The most frequent are not frozen, because that is slow.
"""

import math
from dataclasses import dataclass

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp, inner, norm, shortened

OVER_LIMIT = 1.2
"""An unintended force is over its bound, and a collision, from so many times `force_limit` on."""

ELBOW = 4
"""The last link whose contacts load too few joints to show where they are."""


@dataclass(slots=True)
class JointState:
    """One sample from the robot, in chain order.

    Attributes:
        torque: Measured on the link side, gravity included. None if the robot has no sensors.
        external_torque: The robot's own estimate, where its driver gives one.
    """

    time: float
    position: Array
    velocity: Array
    torque: Array | None = None
    external_torque: Array | None = None

    def __post_init__(self) -> None:
        # Kernels take no other type.
        self.position = np.asarray(self.position, float)
        self.velocity = np.asarray(self.velocity, float)
        if self.torque is not None:
            self.torque = np.asarray(self.torque, float)
        if self.external_torque is not None:
            self.external_torque = np.asarray(self.external_torque, float)


@dataclass(slots=True)
class Command:
    """The one command type: a joint impedance with an added torque, all without gravity."""

    set_point: Array
    stiffness: Array
    damping: Array
    added_torque: Array

    @kernel
    def torque(self, position: Array, velocity: Array) -> Array:
        """Return `K (q_set - q) - D v + tau_added`, in Nm."""
        spring = self.stiffness * (self.set_point - position)
        return self.added_torque + (spring - self.damping * velocity)


@dataclass(slots=True)
class Intent:
    """The contact that a mode intends. `force_limit` bounds whatever else the arm feels.

    Attributes:
        point: Where, in the frame of `link`.
        force: On the arm, in N. Any part of it is intended too.
        friction: A force across it is intended up to this share of the force along it.
        radius: Of a flat pad, in m, which also bears the moments of that force.
        anywhere: Whether the strongest contact is meant, in any place and direction.
        kept: Whether `hold` goes on pressing with it, because it bears a load.
    """

    link: int
    point: Array
    force: Array
    friction: float = 0.0
    radius: float = 0.0
    anywhere: bool = False
    kept: bool = False

    @kernel
    def part_of(self, force: Array) -> Array:
        """Return the part of a force that is intended."""
        size = norm(self.force)
        if self.anywhere:
            return shortened(force, size)
        direction = self.force / max(size, 1e-9)
        across = force - inner(direction, force) * direction
        along = clamp(inner(direction, force), 0.0, size)
        return along * direction + shortened(across, self.friction * along)


def intents_differ(old: Intent | None, new: Intent | None) -> bool:
    """Say whether a change of intent is worth telling: over 0.5 N, or 2 mm."""
    if old is new or old is None or new is None:
        return old is not new
    if (old.kept, old.anywhere, old.friction) != (new.kept, new.anywhere, new.friction):
        return True
    has_moved = old.link != new.link or math.dist(old.point, new.point) > 0.002
    return math.dist(old.force, new.force) > 0.5 or (has_moved and not new.anywhere)


@dataclass(frozen=True)
class SentCommand:
    """What a command came to at one sample: its set-point, and its torque without gravity.

    Attributes:
        torque_rate: From the simulator only: how fast the commands, rather than the arm's own
            motion against the robot's impedance, changed that torque.
        intent: Of the mode that gave the command.
    """

    time: float
    set_point: Array
    torque: Array
    torque_rate: Array | None = None
    intent: Intent | None = None


@dataclass(frozen=True)
class Interface:
    """What a robot does with commands. The default is a position interface.

    Attributes:
        takes_torque: Whether torque modes can run.
        has_spring: Whether it holds its place by itself when commands stop.
        runs_impedance: Whether the robot, not the adapter, evaluates stiffness and damping.
    """

    takes_torque: bool = False
    has_spring: bool = True
    runs_impedance: bool = True


POSITION_INTERFACE = Interface()
TORQUE_INTERFACE = Interface(takes_torque=True, has_spring=False, runs_impedance=False)


@dataclass(slots=True)
class Evidence:
    """Whether a residual is more than the model's error.

    Attributes:
        threshold: The residual in Nm that counts as contact on each joint, at this motion.
        level: The largest ratio of a joint's residual to its threshold, both less the friction
            that may remain. Above 1 is a contact.
        shock: The largest ratio of a sudden change to its threshold. Above 1 is an impact.
        activity: From 0 at rest to 1 while the joints slip, and their friction is unknown.
        touching: Whether a contact has begun and not yet ended.
    """

    threshold: Array
    level: float = 0.0
    shock: float = 0.0
    activity: float = 0.0
    touching: bool = False


@dataclass(slots=True)
class Residual:
    """The estimated external joint torque in Nm, with the motion at which it was estimated.

    Attributes:
        zeroing: Whether the offset is being measured. The torque is zero meanwhile.
        evidence: Messages leave it out, since it follows from the residuals so far.
    """

    time: float
    position: Array
    velocity: Array
    torque: Array
    zeroing: bool = False
    evidence: Evidence | None = None


@dataclass(frozen=True)
class Contact:
    """A point contact.

    Attributes:
        link: The link's number. Joint i moves link i, counting from 1.
        point: In the link's own frame, so that it stays valid while the arm moves.
        spread: The distance in m from `point` within which the contact lies, at 95 %.
        force_ceiling: The largest size in N that the force may plausibly have; 0 if exact.
        ambiguous: Whether places far apart explain the torques about equally well.
    """

    link: int
    point: Array
    force: Array
    spread: float = 0.0
    force_ceiling: float = 0.0
    ambiguous: bool = False


@dataclass(frozen=True)
class ContactSet:
    """All contacts at one time. It is empty while the arm is free."""

    time: float
    contacts: tuple[Contact, ...] = ()


@dataclass(frozen=True)
class ContactEvent:
    """A change of contact, with the time at which it happened.

    Attributes:
        name: `onset`; `impact`, for a further one within a contact; `settled`, when the
            bouncing has ended; or `release`.
        kind: How the contact began: `impact` or `push`.
        expected: Whether the controller was in a mode that seeks contact.
        impulse: Of the external torque in Nms, on each joint, as far as it is known by then.
    """

    time: float
    name: str
    kind: str = "push"
    expected: bool = False
    impulse: tuple[float, ...] = ()


@dataclass(frozen=True)
class Truth:
    """What really happened in the simulator. Only reports may read it.

    Attributes:
        torque: Applied by the joints, gravity included.
        contacts: One for each touched link, with its mean force since the previous sample.
            On a spring obstacle, `force_ceiling` is the highest force of any instant since then.
        object: Of a moving object, if there is one: x, y, z and yaw, then their rates.
    """

    time: float
    position: Array
    velocity: Array
    torque: Array
    contacts: tuple[Contact, ...] = ()
    object: Array | None = None
