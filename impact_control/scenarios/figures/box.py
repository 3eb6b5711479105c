"""The figures of a grab or a push, all from ground truth. `docs/grab.md` defines them."""

from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.analysis.signals import Signals
from impact_control.common.parameters import Array, Settings
from impact_control.control.modes.box_estimate import center_between
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.reference.spreading.parameters import FieldParameters

EFFORT_TIME = 0.2
"""For how long after full contact the torque effort is still counted, in s."""

_LIFTED = 0.02  # m
_PRESSING = 1.0  # N


class BoxSignals:
    """The truth of all arms and of the box, by sample.

    Attributes:
        landings: The first sample of contact of each arm that has landed.
        gripped: The sample at which `carry` began, which is full contact, or None.
        carried: The sample at which it ended.
    """

    def __init__(self, signals: Signals, settings: Settings) -> None:
        self.trace, self.settings = signals.trace, settings
        self.arms, self.time, self.spans = signals.arms, signals.time, signals.spans
        self.landings = {i: own.first_touch for i, own in enumerate(self.arms) if own.first_touch}
        spans = self.spans("carry")
        self.gripped = self.sample_at(spans[0][0]) if spans else None
        self.carried = self.sample_at(spans[0][1]) if spans else None

    def sample_at(self, time: float) -> int:
        """Return the index of the sample at a time."""
        return int(np.abs(self.time - time).argmin())

    def pad(self, index: int, sample: int) -> pin.SE3:
        """Return a pad's pose in the cell's frame."""
        own = self.arms[index]
        return self.settings[CellParameters].bases[index] * own.arm.tool_pose(own.position[sample])

    def landing_heights(self) -> Array:
        """Return how far above the resting box's centre each hand landed, in m."""
        rest = self.trace.box[0].pose
        pads = [self.pad(index, at) for index, at in self.landings.items()]
        return np.array([rest.actInv(pad.translation)[2] for pad in pads])

    def post_impact_twist(self) -> Array:
        """Return the box's twist at full contact, in the axes that it had at rest."""
        assert self.gripped is not None
        box = self.trace.box
        return (box[self.gripped].twist.reshape(2, 3) @ box[0].pose.rotation).ravel()


def box_figures(signals: Signals, settings: Settings) -> dict[str, Any]:
    """Return all figures. Those of a phase that was never reached are None."""
    box = BoxSignals(signals, settings)
    return _landing_figures(box) | _effort_figures(box) | _goal_figures(box)


def _landing_figures(signals: BoxSignals) -> dict[str, Any]:
    speeds, times = [], []
    for index, sample in signals.landings.items():
        own = signals.arms[index]
        velocity = own.arm.tool_jacobian(own.position[sample - 1]) @ own.velocity[sample - 1]
        speeds.append(float(np.linalg.norm(velocity[:3])))
        times.append(float(signals.time[sample]))
    gripped = signals.gripped
    return {
        "impact_speed_mps": max(speeds, default=None),
        "landing_gap_s": max(times) - min(times) if len(times) == 2 else None,
        "settling_time_s": float(signals.time[gripped]) - min(times) if gripped and times else None,
    }


def _effort_figures(signals: BoxSignals) -> dict[str, Any]:
    landings = signals.landings.values()
    if not (signals.gripped and landings):
        return dict.fromkeys(("torque_effort", "torque_peak_nm"))
    end = signals.sample_at(signals.time[signals.gripped] + EFFORT_TIME)
    window = slice(min(landings), end + 1)
    torques = np.hstack([[s.torque for s in own.applied[window]] for own in signals.trace.arms])
    return {
        "torque_effort": float(np.sqrt(np.mean(torques**2))),
        "torque_peak_nm": float(np.abs(torques).max()),
    }


def _goal_figures(signals: BoxSignals) -> dict[str, Any]:
    """The box is judged as `carry` ends, before it is set down."""
    names = ("box_error_m", "box_true_error_m", "cycle_time_s", "total_time_s")
    gripped, carried, box = signals.gripped, signals.carried, signals.trace.box
    if gripped is None or carried is None:
        return {"box_held": False, **dict.fromkeys(names)}
    lifts, pose = len(signals.arms) > 1, box[carried].pose
    axes = slice(3 if lifts else 2)
    error = pose.translation - signals.settings[FieldParameters].box_goal
    held = all(own.force[carried] > _PRESSING for own in signals.arms)
    if lifts:
        held = held and box[0].pose.actInv(pose.translation)[2] > _LIFTED
    begun, ends = signals.spans("approach")[0][0], signals.spans("let_go")
    values = (
        float(np.linalg.norm((error - pose.rotation @ _unknowable(signals, gripped))[axes])),
        float(np.linalg.norm(error[axes])),
        float(signals.time[carried]) - begun if ends or signals.spans("set_down") else None,
        ends[0][1] - begun if ends else None,
    )
    return {"box_held": bool(held), **dict(zip(names, values, strict=True))}


def _unknowable(signals: BoxSignals, gripped: int) -> Array:
    """Return where the box's centre was at full contact, from where the hands put it.

    It is in the box's frame. No controller can know it without a tracker. Any later slip counts.
    """
    expected = signals.settings[BoxParameters]
    if expected.box_tracked:
        return np.zeros(3)
    pads = [signals.pad(index, gripped) for index in range(len(signals.arms))]
    center = center_between(pads, np.array(expected.box_size))
    return -signals.trace.box[gripped].pose.actInv(center)
