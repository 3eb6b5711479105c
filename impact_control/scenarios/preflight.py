"""Check the configured trajectory and force limits before anything runs."""

from pathlib import Path

import numpy as np

from impact_control.common.errors import blame
from impact_control.common.parameters import Array, per_joint
from impact_control.configuration.loading import Configuration
from impact_control.control.inertia_ratio import inertia_doubt
from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakBound, PeakParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.reflexes import AXIS_DELTA, FRANKAS, IIWAS, levers, needed_thresholds
from impact_control.drivers.registry import ADAPTERS
from impact_control.model.records import OVER_LIMIT
from impact_control.reference.generator import ReferenceGenerator
from impact_control.reference.parameters import GeneratorParameters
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


def plan_duration(configuration: Configuration, plan: Trajectory) -> float:
    """Return the time in s that a plan takes under the peak bound."""
    return PeakBound(configuration.arm, configuration.settings).slow(plan).end_time


def advice(configuration: Configuration) -> list[str]:
    """Say what the settings risk, and ask of the robot's guards, in lines of `ok:` or `note:`."""
    arm, settings = configuration.arm, configuration.settings
    controller, peak = settings[ControllerParameters], settings[PeakParameters].peak_force_limit
    lasting, lines = OVER_LIMIT * controller.force_limit, []
    if not peak:
        lines.append("note: qp_controller.peak_force_limit is 0, so no collision's peak is bounded")
    if doubt := inertia_doubt(settings):
        lines.append(f"note: {doubt}")
    if arm.parameters.robot in FRANKAS:
        force, values = peak or lasting, configuration.values()
        for key, needed in needed_thresholds(arm, force).items():
            need = f"{force:g} N need {key} of at least [{', '.join(f'{x:g}' for x in needed)}]"
            is_met = np.all(np.array(values[key]) >= needed)
            lines.append(f"ok: {need}" if is_met else f"note: {need}, or a reflex may stop the arm")
    if (
        arm.parameters.robot in IIWAS
        and ADAPTERS[settings[DriverParameters].adapter].interface.has_spring
    ):
        stretch = (
            lasting * levers(arm)[: arm.dof] / per_joint(controller.stiffness, arm.dof)
        ).max()
        need = f"force_limit needs an axis delta of {np.degrees(stretch):.1f} degrees"
        remedy = f"the cabinet may stop at {np.degrees(AXIS_DELTA):g}, so raise the stiffness"
        lines.append(f"ok: {need}" if stretch < AXIS_DELTA else f"note: {need}; {remedy}")
    return lines
