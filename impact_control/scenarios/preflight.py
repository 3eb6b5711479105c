"""Check the configured trajectory before anything runs."""

from pathlib import Path

from impact_control.common.errors import blame
from impact_control.common.parameters import Array
from impact_control.configuration.loading import Configuration
from impact_control.reference.generator import GeneratorParameters, ReferenceGenerator
from impact_control.reference.trajectory import Trajectory
from impact_control.reference.waypoint_files import read_waypoints
from impact_control.reference.waypoints import JointWaypoints
from impact_control.sim.parameters import SceneParameters


def plan_from_start(configuration: Configuration, start: Array | None = None) -> Trajectory | None:
    """Plan the configured trajectory from a posture, by default `scene.start`."""
    arm, settings = configuration.arm, configuration.settings
    file = settings[GeneratorParameters].trajectory
    if not file:
        return None
    if start is None:
        start = settings[SceneParameters].start_posture(arm)
    waypoints = read_waypoints(Path(file), arm.joint_names)
    with blame(file):
        return ReferenceGenerator(arm, settings).plan(waypoints, 0.0, start)


def first_posture(configuration: Configuration) -> Array | None:
    """Return the posture at which the configured trajectory begins, if it names one."""
    file = configuration.settings[GeneratorParameters].trajectory
    waypoints = read_waypoints(Path(file), configuration.arm.joint_names) if file else None
    if isinstance(waypoints, JointWaypoints) and not waypoints.relative and waypoints.times[0] == 0:
        return waypoints.positions[0]
    return None
