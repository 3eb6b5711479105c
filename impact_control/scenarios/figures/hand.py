"""What the pushing hand felt."""

from typing import Any, NamedTuple

import numpy as np

from impact_control.analysis.metrics import reduce
from impact_control.analysis.signals import Signals
from impact_control.common.parameters import Array, Settings
from impact_control.control.parameters import ControllerParameters
from impact_control.control.pressing import ForceParameters
from impact_control.control.touched_point import TouchParameters
from impact_control.scenarios.figures.surface import farthest
from impact_control.sim.hand import RAMP_TIME, HandParameters, Push

_STEADY_TIME = 0.3  # s at the end of each push.
_AFTERMATH = 2.0  # s after it.
_REACTION = 0.3  # Of the desired force: with less, nobody pushes back.


class Felt(NamedTuple):
    """One push and what follows it: the touched point's displacement, and the force on it."""

    push: Push
    time: Array
    shift: Array
    force: Array

    @property
    def steady(self) -> Any:
        """Selects the samples just before the hand goes away."""
        return (self.time > self.push.end - _STEADY_TIME) & (self.time <= self.push.end)

    def stiffness(self) -> float:
        """Return force over displacement along the push, in N/m."""
        force, shift = self.force[self.steady].mean(axis=0), self.shift[self.steady].mean(axis=0)
        return float((force @ self.push.direction) / (shift @ self.push.direction))

    def frequency(self) -> float:
        """Fit `m x'' + d x' + k x = F` along the push, and return `sqrt(k / m)` in rad/s."""
        step, inside = float(np.median(np.diff(self.time))), slice(2, -2)
        window = np.hanning(max(round(0.08 / step), 3))
        shift, force = (
            np.convolve(values @ self.push.direction, window / window.sum(), "valid")
            for values in (self.shift, self.force)
        )
        speed = np.gradient(shift, step)
        terms = np.column_stack([np.gradient(speed, step), speed, shift, np.ones_like(shift)])
        mass, _, stiffness, _ = np.linalg.lstsq(terms[inside], force[inside], rcond=None)[0]
        return float(np.sqrt(abs(stiffness / mass)))

    def unopposed_travel(self, direction: Array, least: float) -> float:
        """Return how far the point went after the last force of `least` N along a direction."""
        opposed = np.flatnonzero(self.force @ direction > least)
        last = opposed[-1] if len(opposed) else 0
        return float((-(self.shift[last:] - self.shift[last]) @ direction).max())


def _felt(signals: Signals, push: Push) -> Felt | None:
    span = np.flatnonzero(signals.during(push.start, push.end + RAMP_TIME + _AFTERMATH))
    truths = [signals.trace.truth[index] for index in span]
    touches = [next((c for c in truth.contacts if c.link == push.link), None) for truth in truths]
    first = next(filter(None, touches), None)
    if first is None or signals.time[-1] < push.end:
        return None
    poses = (signals.arm.link_pose(truth.position, push.link) for truth in truths)
    places = np.array([pose.act(first.point) for pose in poses])
    forces = np.array([np.zeros(3) if touch is None else touch.force for touch in touches])
    return Felt(push, signals.time[span], places - places[0], forces)


def hand_figures(signals: Signals, settings: Settings) -> dict[str, Any]:
    """Return each figure for the worst push."""
    pushes = list(filter(None, (_felt(signals, p) for p in settings[HandParameters].schedule())))
    behaviour, touch = settings[ControllerParameters].behaviour, settings[TouchParameters]
    if behaviour == "force":
        goal, fixed = settings[ForceParameters].desired_force, np.array(touch.force_direction)
        forces = [np.linalg.norm(felt.force[felt.steady], axis=1).mean() for felt in pushes]
        travels = [
            f.unopposed_travel(fixed if fixed.any() else f.push.direction, _REACTION * goal)
            for f in pushes
        ]
        return {
            "settled_force_n": farthest(np.array(forces), goal),
            "unopposed_travel_m": reduce(np.max, np.array(travels)),
        }
    if behaviour not in ("impedance", "admittance"):
        return {}
    stiffnesses = np.array([felt.stiffness() for felt in pushes])
    errors = np.array([np.linalg.norm(felt.shift[-1]) for felt in pushes])
    figures = {
        "felt_stiffness_npm": farthest(stiffnesses, touch.contact_stiffness),
        "return_error_m": reduce(np.max, errors),
    }
    if any(touch.contact_inertia):
        for felt in pushes:
            axis = "xyz"[np.abs(felt.push.direction).argmax()]
            figures[f"frequency_{axis}_radps"] = felt.frequency()
    return figures
