"""A payload that changes while the arm runs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.memory import Memory
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm

TAKING_TIME = 0.3
"""The time in s over which a load comes onto the tool, or leaves it."""

_FARTHEST = 1.0  # m of a centre of mass from the flange.


@dataclass(frozen=True)
class Payload:
    """All that the flange carries beyond the description, as `arm.payload_mass` is.

    Attributes:
        center: Of its mass, in m in the flange's frame.
        inertia: About that centre, in kg m^2.
    """

    mass: float
    center: Array
    inertia: Array = field(default_factory=lambda: np.zeros((3, 3)))

    @staticmethod
    def configured(arm: Arm) -> "Payload":
        """Return the payload of the arm's settings."""
        return Payload(arm.parameters.payload_mass, np.array(arm.parameters.payload_center))

    @staticmethod
    def gripped(arm: Arm, mass: float) -> "Payload":
        """Return the configured payload, with the rest of this mass at the tool point."""
        own = Payload.configured(arm)
        share = max(1 - own.mass / mass, 0.0) if mass > 0 else 0.0
        return Payload(mass, own.center + share * (arm.parameters.tool_offset - own.center))

    def check(self, arm: Arm) -> None:
        """Refuse what this arm cannot be carrying. A wrong mass would drive it up or down."""
        if not np.isfinite([self.mass, *self.center, *self.inertia.flat]).all():
            raise InputError("the payload holds NaN or infinity")
        most = max(arm.parameters.rated_payload, arm.parameters.payload_mass)
        if not 0 <= self.mass <= most:
            raise InputError(
                f"the payload must be 0 to {most:g} kg (arm.rated_payload), not {self.mass:g}"
            )
        if np.linalg.norm(self.center) > _FARTHEST:
            raise InputError(f"the payload's centre is over {_FARTHEST:g} m away; is it in mm?")
        moments = np.linalg.eigvalsh(self.inertia)
        if moments[0] < -1e-9 or moments[-1] > self.mass * _FARTHEST**2 + 1e-9:
            raise InputError("the payload's inertia is negative, or too large for its mass")

    def beyond_configured(self, arm: Arm) -> Array:
        """Return what it adds to the dynamic parameters of the configured last link."""
        new, old = (
            arm.flange.act(pin.Inertia(own.mass, own.center, own.inertia)).toDynamicParameters()
            for own in (self, Payload.configured(arm))
        )
        return new - old


class Load:
    """Keeps an arm's model in step with the load in the launch's memory.

    The memory holds a ramp in robot time, so all nodes agree on the load at every sample.

    Attributes:
        bare: The arm as it was configured, which is what the robot itself takes it to be.
        extra: What is added to the last link's dynamic parameters now. The first is the mass.
        is_known: Whether a load has ever been set. Until then this does nothing.
    """

    def __init__(self, arm: Arm) -> None:
        """`arm` is changed in place."""
        self.arm, self.extra, self.is_known = arm, np.zeros(10), False
        self.bare = arm.copy()  # To copy it when a load comes would stall a moving arm.
        self.bare.replace_last_link(arm.last_link)
        self._settled: Any = None

    def step(self, memory: Memory, time: float) -> None:
        """Bring the model up to date."""
        if (ramp := memory.get("load")) is self._settled:
            return
        since = time - ramp["at"]  # Far below zero, the robot's clock has been set back.
        share = 1.0 if since < -1.0 else min(max(since / ramp["duration"], 0.0), 1.0)
        self.extra = np.array(ramp["from"]) + share * np.subtract(ramp["to"], ramp["from"])
        self.arm.replace_last_link(self.arm.last_link + self.extra)
        self._settled, self.is_known = ramp if share == 1 else object(), True

    def change(
        self, memory: Memory, time: float, extra: Array, duration: float = TAKING_TIME, **notes: Any
    ) -> None:
        """Begin a ramp to another load, in all nodes. The notes are remembered with it."""
        ends = {"from": self.extra.tolist(), "to": extra.tolist()}
        memory.put("load", {**ends, "at": time, "duration": duration, **notes})

    def weight(self, position: Array) -> Array:
        """Return the torque in Nm that holds the extra load."""
        return self.arm.gravity(position) - self.bare.gravity(position)

    def payload(self, extra: Array) -> Payload:
        """Return the whole payload that an extra load makes."""
        own = Payload.configured(self.arm)
        whole = extra - Payload(0.0, own.center).beyond_configured(self.arm)
        if whole[0] < 1e-3:
            return Payload(0.0, np.zeros(3))
        return Payload(float(whole[0]), self.arm.flange.actInv(whole[1:4] / whole[0]))
