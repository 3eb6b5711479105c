"""The parameters of the simulated world."""

from dataclasses import dataclass
from typing import ClassVar

from impact_control.common.errors import InputError
from impact_control.common.parameters import Parameters, PerJoint, parameter, per_joint_parameter
from impact_control.model.parameters import Vector

BOX_NUMBERS = 9


@dataclass(frozen=True)
class SceneParameters(Parameters):
    """What stands around the arm."""

    section: ClassVar[str] = "scene"

    start: PerJoint = per_joint_parameter(0.0, "The arm's posture at first.", "rad", (-7, 7))
    boxes: tuple[float, ...] = parameter(
        (),
        "Fixed obstacles, nine numbers each: centre, edge lengths, and roll, pitch, yaw.",
        "m, rad",
        (-100, 100),
    )
    anchor: str = parameter(
        "base",
        "The origin of the obstacles' positions, with the arm at `start`. The axes are the base's.",
        choices=("base", "wrist", "tool"),
    )
    obstacle_offset: Vector = parameter((0.0, 0.0, 0.0), "Moves all obstacles.", "m", (-5, 5))
    friction: float = parameter(0.4, "Friction coefficient of the obstacles.", "", (0, 2))

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.boxes) % BOX_NUMBERS:
            raise InputError(f"scene.boxes: expected {BOX_NUMBERS} numbers for each box")
        if any(size <= 0 for axis in (3, 4, 5) for size in self.boxes[axis::BOX_NUMBERS]):
            raise InputError("scene.boxes: edge lengths must be positive")


@dataclass(frozen=True)
class PlantParameters(Parameters):
    """How the simulated arm differs from the controller's model."""

    section: ClassVar[str] = "scene"

    seed: int = parameter(0, "Draws the plant's errors and noise.", "", (0, 2**31 - 1))
    rate: float = parameter(200.0, "Rate of joint states and commands.", "Hz", (20, 2000))
    plant: str = parameter(
        "calibrated", "The size of the arm's errors.", choices=("calibrated", "uncalibrated")
    )
    noise_scale: float = parameter(1.0, "Multiplies the torque noise.", "", (0, 100))
    delay_samples: int = parameter(1, "Samples until a command takes effect.", "", (0, 50))


@dataclass(frozen=True)
class RunParameters(Parameters):
    """How a simulated run starts, advances and ends."""

    section: ClassVar[str] = "scene"

    duration: float = parameter(
        0.0, "Robot time from the start to the end. 0: until the plan is done.", "s", (0, 86400)
    )
    autostart: bool = parameter(True, "Whether the simulator starts the controller.")
    endless: bool = parameter(False, "Whether the simulator runs on after the end.")
    lockstep: bool = parameter(
        True, "Whether each sample waits for the nodes. Otherwise it keeps real time."
    )
    paced: bool = parameter(False, "Whether lockstep is kept from running faster than real time.")
    lockstep_timeout: float = parameter(
        5.0, "Wall time after which a silent node is no longer waited for.", "s", (0.1, 600)
    )
