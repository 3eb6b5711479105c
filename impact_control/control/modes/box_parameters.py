"""The gains and weights of reference spreading, and when it gives up."""

from dataclasses import dataclass

from impact_control.common.parameters import Parameters, parameter
from impact_control.model.parameters import Vector

Pair = tuple[float, float]


@dataclass(frozen=True)
class GrabParameters(Parameters, section="qp_controller"):
    """The tasks of the modes `approach`, `intermediate` and `carry`."""

    approach_gain: float = parameter(25.0, "k_d on the hands' velocity.", "1/s", (1, 200))
    approach_ramp_time: float = parameter(
        0.25, "Over which the tasks fade in. A jolt would blunt the detector.", "s", (0.001, 5)
    )
    approach_weights: Pair = parameter((7.5, 0.5), "Of velocity and orientation.", "", (0.01, 1e3))
    sync_weight: float = parameter(100.0, "Of the synchronisation. 0: none.", "", (0, 1e3))
    sync_stiffness: float = parameter(144.0, "Its k_p, critically damped.", "1/s^2", (1, 2500))
    use_intermediate: bool = parameter(True, "If not, `approach` lasts until full contact.")
    intermediate_stiffness: Pair = parameter(
        (64.0, 200.0), "k_p on position and orientation.", "1/s^2", (1, 2500)
    )
    intermediate_damping: Pair = parameter(
        (0.0, 0.0), "k_d of (3.42) and (3.46), the one use of a measured velocity.", "1/s", (0, 50)
    )
    intermediate_weights: Pair = parameter(
        (15.0, 1.0), "Of position and orientation.", "", (0.01, 1e3)
    )
    carry_gain: float = parameter(30.0, "k_d on the box's velocity.", "1/s", (1, 200))
    carry_weights: Vector = parameter(
        (30.0, 3.0, 1.0), "Of velocity, orientation and contact force.", "", (0.01, 1e3)
    )
    grip_force: float = parameter(35.0, "The least normal force of each pad.", "N", (0, 500))
    grip_friction: float = parameter(
        0.6, "The pads' friction, taken lower than it is.", "", (0.05, 2)
    )
    goal_tolerance: float = parameter(
        0.002, "The box has arrived once it is this near its goal.", "m", (0.0005, 0.1)
    )
    overreach: float = parameter(
        0.07, "How far before or beyond its expected face a hand may meet the box.", "m", (0.005, 1)
    )
    slip_limit: float = parameter(
        0.02, "The grasp is lost once a hand or the box has slid this far.", "m", (0.001, 0.5)
    )
    phase_timeout: float = parameter(5.0, "The longest that any mode may take.", "s", (0.1, 600))
    state_skew_limit: float = parameter(
        0.02, "How far one arm's latest state may lag behind the other's.", "s", (0.001, 0.2)
    )
    tracking_timeout: float = parameter(
        0.3, "The controller faults when a tracked box's pose is this old.", "s", (0.01, 10)
    )
