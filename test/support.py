"""Helpers of the tests."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from impact_control.analysis.signals import Signals
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.results import RunLabel, summarise
from impact_control.sim.parameters import SceneParameters

ROOT = Path(__file__).parents[1]
ROBOTS = ("iiwa7", "iiwa14", "lwr4", "panda", "fr3")
PROFILES = {
    "ros2_control_position": "iiwa14",
    "ros2_control_effort": "iiwa14",
    "lbr_fri_position": "iiwa14",
    "lbr_fri_torque": "iiwa7",
    "icube_position": "iiwa14",
    "icube_effort": "iiwa14",
    "kroshu_position": "iiwa14",
    "kroshu_effort": "iiwa14",
    "franka_ros2_effort": "fr3",
    "franka_ros2_impedance": "fr3",
    "franka_direct": "fr3",
    "multipanda_effort": "panda",
    "lwr_impedance": "lwr4",
}
VENDOR_URDFS = {
    "iiwa7": "robots/lbr_description/iiwa7.urdf",
    "iiwa14": "robots/lbr_description/iiwa14.urdf",
    "lwr4": "robots/lwr_description/lwr4.urdf",
    "panda": "robots/franka_description/panda.urdf",
    "fr3": "robots/franka_description/fr3.urdf",
}


def configure(robot="iiwa14", values=None, task="", variant="default"):
    layer = make_layer("test", {"arm.robot": robot, **(values or {})})
    return load_configuration([layer], task, variant)


@cache
def shipped(robot="iiwa14"):
    return configure(robot)


def start_of(configuration):
    return configuration.settings[SceneParameters].start_posture(configuration.arm)


def random_posture(arm, random):
    return random.uniform(arm.limits.soft_lower, arm.limits.soft_upper)


def simulate(task, robot="iiwa14", values=None, variant="default"):
    """Run a scenario without ROS, and return its summary and its signals."""
    configuration = configure(robot, values, task, variant)
    signals = Signals(DirectRun(configuration).run(), configuration.arm)
    return summarise(signals, configuration, RunLabel(task, variant, "direct")), signals


def known_failure(reason):
    """Mark a case that misses its goal. The mark is strict, so that a fix must remove it."""
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


def finite_difference(function, point, step=1e-6):
    """Return the Jacobian of a vector function."""
    columns = [function(point + d) - function(point - d) for d in step * np.eye(len(point))]
    return np.array(columns).T / (2 * step)
