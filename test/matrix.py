"""The safety matrix: each behaviour, each mishap, and what must hold. It runs with and without ROS.

A node that is restarted was killed first, so one run serves both of those columns.
"""

import json
from copy import copy
from typing import NamedTuple

import numpy as np
from mishaps import PARKED
from own_mode import Sweep

import impact_control as ic
from impact_control.analysis.metrics import limit_violations, time_over_limit
from impact_control.analysis.signals import Signals
from impact_control.control.parameters import ControllerParameters
from impact_control.control.transitions import MODES

NODES = ("qp_controller", "watchdog", "contact_estimator", "impact_detector", "reference_generator")
COLUMNS = ("tool", "elbow", *NODES, "driver", "zero")
DOWN_TIME = 1.0  # s of robot time for which a node or the driver is away, at least.
GUIDING_TIME = 0.8  # s after the driver has gone, at which the arm is led elsewhere.
CAUSES = {
    "qp_controller": "qp_controller gave no command",
    "watchdog": "watchdog is silent",
    "contact_estimator": "contact_estimator is silent",
    "driver": "no joint state arrives",
}


class Row(NamedTuple):
    """A scenario. In its `mode`, it moves at the robot time `moving` and touches at `touching`."""

    task: str
    mode: str
    moving: float
    touching: float
    values: dict
    variant: str = "default"
    robot: str = "iiwa14"
    waypoints: tuple = ()


def _hand(depth, leaves):
    return {"scene.pushes": [6, 0.6, leaves, 0.0, -1.0, 0.0, depth]}


_ARRIVAL = {"scene.object_arrival": 1.7}
_DIP = ((1.4, [0, 0.06, -0.08]), (2.6, [0, 0.06, -0.08]))
_TABLE = {"scene.obstacle_offset": [0, 0, 0.062], "scene.rate": 200}
_WIPE = ((0.4, [0, 0, 0]), (2.2, [0, 0.16, 0]))
_OWN = {"qp_controller.transitions": ["hold begin sweep"], "driver.name": "ros2_control_effort"}
ROWS = {
    "track": Row("mug-placement", "track", 0.75, 1.6, _TABLE, waypoints=_DIP),
    "strike": Row("wall-strike", "press", 0.7, 1.4, {"scene.obstacle_scatter": [0, 0, 0]}),
    "hybrid": Row("wipe", "hybrid", 1.6, 1.6, {}, waypoints=_WIPE),
    "impedance": Row("hand-impedance", "impedance", 1.5, 1.3, _hand(0.07, 2.0)),
    "admittance": Row("hand-impedance", "admittance", 1.5, 1.3, _hand(0.07, 2.0), "admittance"),
    "force": Row("hand-force", "force", 1.5, 1.3, _hand(0.05, 2.0)),
    "catch": Row("halt", "catch", 1.6, 2.2, _ARRIVAL),
    "comply": Row("halt", "comply", 1.3, 1.4, {"scene.object_arrival": 1.2}, "compliance"),
    "own": Row("", "sweep", 1.0, 1.3, _OWN | _hand(0.0, 0.7)),
    "grab": Row("dual-grab", "carry", 0.75, 1.6, {}, robot="fr3"),
}


def add_own_mode(monkeypatch, kind=Sweep):
    monkeypatch.setitem(MODES, "sweep", kind)


def cells():
    """A cell has no generator."""
    return [(r, c) for r in ROWS for c in COLUMNS if (r, c) != ("grab", "reference_generator")]


def when(name, column):
    """Return the robot time of the mishap. A grabbing elbow is struck with the box in hand."""
    is_obstacle = column in ("tool", "elbow") and (name, column) != ("grab", "elbow")
    return ROWS[name].moving if is_obstacle else ROWS[name].touching


def configure(name, column, folder, more=None):
    row = ROWS[name]
    values = {"arm.robot": row.robot, "scene.rate": 500, "scene.endless": True, **row.values}
    if row.variant == "admittance":
        values["scene.rate"] = 200
    if row.task.startswith("hand") and column in ("tool", "elbow"):  # The arm springs back into it.
        values |= _hand(values["scene.pushes"][-1], 1.3)
    if (name, column) == ("own", "zero"):
        values["scene.pushes"] = [6, 0.6, 9.0, 0.0, -1.0, 0.0, -0.05]
    if row.waypoints:
        rows = [{"time": time, "position": position} for time, position in row.waypoints]
        (folder / "path.yaml").write_text(json.dumps({"relative": True, "waypoints": rows}))
        values["reference_generator.trajectory"] = str(folder / "path.yaml")

    def load():
        return ic.load_scenario(
            [ic.make_layer("test", values)], row.task or "free-motion", row.variant
        )

    if not row.task:
        values["reference_generator.trajectory"] = ""
    values |= more or {}
    values["scene.boxes"] = [*PARKED, *load().values()["scene.boxes"]]
    return load()


def _part(trace, arm, keep):
    """Return the signals of the samples whose time passes a test."""
    part = copy(trace)
    part.others = [copy(other) for other in trace.others]
    for own in part.arms:
        own.truth, own.applied = (
            [x for x in xs if keep(x.time)] for xs in (own.truth, own.applied)
        )
    return Signals(part, arm)


def judge(name, column, configuration, trace, restarted=None):
    """Assert what must hold. `restarted` is when the operator began to bring things back."""
    row, arm, struck = ROWS[name], configuration.arm, when(name, column)
    signals = Signals(trace, arm)
    after, speed = signals.during(struck, np.inf), np.abs(signals.velocity).max(axis=1)
    entered = [mode for time, mode in trace.modes if time > struck]

    # The simulated robot's own set-point jumps when the arm is guided, which is not our doing.
    guided = struck + GUIDING_TIME if column == "driver" else np.inf
    parts = [_part(trace, arm, lambda time: time < guided - 0.01)]
    parts += [_part(trace, arm, lambda time: time > guided + 0.01)] * (column == "driver")
    assert sum(limit_violations(own) for part in parts for own in part.arms) == 0

    if name == "admittance" and column in ("contact_estimator", "driver"):
        # A blind arm cannot give way to the hand that goes on pushing. It does not push back.
        assert (
            signals.force[after].max() < 1.1 * signals.force[signals.during(0, struck + 0.1)].max()
        )
    else:
        limit = configuration.settings[ControllerParameters].force_limit
        assert time_over_limit(signals, limit) <= 0.5

    if column in ("tool", "elbow"):
        links = range(6, 8) if column == "tool" else range(2, 6)
        felt = [c for t in trace.truth if t.time > struck for c in t.contacts if c.link in links]
        assert max(np.linalg.norm(contact.force) for contact in felt) > 5, "nothing was hit"
        tool_speed = np.linalg.norm(np.diff(signals.tool, axis=0), axis=1) / np.diff(signals.time)
        asked = max(tool_speed[~after[1:]].max(), configuration.values()["scene.object_speed"])
        assert tool_speed[after[1:]].max() < asked + 0.3, "a whip"
        assert speed[-1] < 0.1 and (name == "grab" or not trace.faults)
        return

    assert [mode for time, mode in trace.modes if time < struck - 0.01][-1] == row.mode
    assert name == "own" or signals.touching[signals.during(struck - 0.1, struck)].any()
    if column in ("impact_detector", "reference_generator", "zero"):  # What was asked for goes on.
        assert not trace.faults and not any(own.watchdog_commands for own in trace.arms)
        assert not {*entered} & {row.mode, "track", "strike", "approach"}, "a replay"
        return

    assert any(CAUSES[column] in fault.cause for fault in trace.faults), trace.faults
    assert {*entered} <= {"hold", "idle"} and trace.modes[-1][1] == "hold"
    has_load = name in ("impedance", "admittance", "force", "catch") and column != "driver"
    for own in signals.arms:  # An arm that has given way goes back once its load is gone.
        if (name, column) == ("grab", "driver") and own is not signals:
            # The box drops against this arm, which gives way. It must not press on after it.
            assert np.linalg.norm(own.tool[after] - own.tool[after][0], axis=1).max() < 0.15
            continue
        calm = own.during(max(restarted, struck + 2) if has_load else restarted, np.inf)
        moved = np.linalg.norm(own.tool[calm] - own.tool[-1], axis=1).max()
        assert moved < 0.003, moved
    if name == "grab" and column != "driver":  # No torque holds a box with an arm that is unseen.
        assert trace.box[-1].pose.translation[2] > trace.box[0].pose.translation[2] + 0.05
