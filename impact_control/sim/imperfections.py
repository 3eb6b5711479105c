"""How a simulated arm differs from its model. `docs/simulation.md` gives each value's source."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.sim.parameters import PlantParameters

# Noise, offset and Coulomb friction in Nm, each for the first four joints and for the wrist; then
# the error of the masses.
_PRESETS = {
    "calibrated": ([(0.1, 0.03), (0.1, 0.1), (0.1, 0.1)], 0.005),
    "uncalibrated": ([(0.2, 0.06), (0.6, 0.35), (0.3, 0.25)], 0.03),
    "realistic": ([(0.08, 0.04), (0.6, 0.35), (0.0, 0.0)], 0.03),
}
_SIGMOID_HEIGHTS = (0.55, 0.87, 0.64, 1.28, 0.84, 0.30, 0.56)  # Nm, of a Panda: Gaz et al. (2019).
_PAYLOAD_REACH = np.array([[-0.03, -0.03, 0.0], [0.03, 0.03, 0.1]])  # m from the flange.


@dataclass(frozen=True)
class Imperfections:
    """What one seed draws for one arm. The defaults are no errors, and arrays are per joint.

    Attributes:
        noise: Of the torque sensors in Nm rms, like their `offset` and the Coulomb `friction`.
        smooth_friction: In Nm. A joint loses it times `tanh(v / slip_speed)`.
        center_shift: Of each link's centre of mass, in m.
        payload: A mass in kg at `payload_center` in the flange's frame, which no model has.
        springs: Between each motor and its link, in Nm/rad. 0 is rigid.
        spring_damping: The damping ratio of a motor that swings against its held link.
        reads_links: Whether the encoders are behind those springs.
        encoder_step: In rad. Unless it is 0, velocities are differences of such positions.
        extra_delay: The two numbers of samples between which a command's further delay jitters.
        loss: The share of commands that never arrives.
        stiffness_scale: Of the robot's own impedance, over the one that it is set to.
    """

    noise: Array
    offset: Array
    friction: Array
    mass_scale: Array
    center_shift: Array
    payload_center: Array
    smooth_friction: Array | float = 0.0
    slip_speed: Array | float = 1.0
    payload: float = 0.0
    rotor_scale: Array | float = 1.0
    springs: Array | float = 0.0
    spring_damping: float = 0.05
    reads_links: bool = False
    encoder_step: float = 0.0
    torque_filter_time: float = 0.0
    extra_delay: tuple[int, int] = (0, 0)
    loss: float = 0.0
    stiffness_scale: Array | float = 1.0

    @staticmethod
    def draw(parameters: PlantParameters, dof: int, random: np.random.Generator) -> "Imperfections":
        """Draw each error uniformly, up to the preset's level."""
        pairs, mass_error = _PRESETS[parameters.plant]
        is_wrist = np.arange(dof) >= dof - 3
        noise, offset, friction = (np.where(is_wrist, wrist, base) for base, wrist in pairs)
        offset *= random.uniform(-1, 1, dof)
        masses = 1.0 + mass_error * random.uniform(-1, 1, dof)
        noise *= parameters.noise_scale
        errors = Imperfections(noise, offset, friction, masses, np.zeros((dof, 3)), np.zeros(3))
        if parameters.plant != "realistic":
            return errors
        least_delay = int(random.integers(3))
        errors = replace(
            errors,
            center_shift=random.uniform(-0.005, 0.005, (dof, 3)),
            payload_center=random.uniform(*_PAYLOAD_REACH),
            smooth_friction=np.resize(_SIGMOID_HEIGHTS, dof) / 2,
            slip_speed=2 / random.uniform(5, 17, dof),
            payload=random.uniform(0, 0.3),
            rotor_scale=random.uniform(0.75, 1.25, dof),
            springs=random.uniform(7e3, 30e3, dof),
            spring_damping=random.uniform(0.1, 0.5),
            reads_links=bool(random.integers(2)),
            encoder_step=math.tau / 2 ** int(random.integers(18, 21)),
            torque_filter_time=random.uniform(0, 0.02),
            extra_delay=(least_delay, least_delay + 1),
            loss=0.02,
            stiffness_scale=random.uniform(0.75, 1.25, dof),
        )
        return replace(errors, springs=0.0) if parameters.rigid_joints else errors

    def true_links(self, arm: Arm) -> list[pin.Inertia]:
        """Return the inertia of each moving link, with the payload on the last."""
        nominal = list(arm.model.inertias)[1:]
        links = [
            pin.Inertia(scale * link.mass, link.lever + shift, scale * link.inertia)
            for link, scale, shift in zip(nominal, self.mass_scale, self.center_shift, strict=True)
        ]
        if self.payload:
            payload = pin.Inertia(self.payload, self.payload_center, np.zeros((3, 3)))
            links[-1] += arm.flange.act(payload)
        return links
