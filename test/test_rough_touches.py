"""The modes that are made for a hand, when something hard pushes them."""

import numpy as np
import pytest
from support import configure, simulate

from impact_control.control.bounces import Bounces
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.preflight import advice

study = pytest.mark.study


def push(stiffness, link=6, depth=0.06):
    return {
        "scene.camera": True,
        "scene.pushes": [link, 0.6, 5, -1, 0, 0, depth],
        "scene.duration": 4,
        "scene.hand_stiffness": stiffness,
    }


def peak_and_last_swing(robot, values, variant):
    summary, signals = simulate("hand-impedance", robot, values, variant)
    assert not summary["fault"] and summary["modes"][-1] != "hold"
    return signals.force.max(), np.ptp(signals.force[signals.during(3.5, 4)])


@pytest.mark.parametrize(
    ("frequency", "amplitude", "is_chatter"), [(2.0, 6, True), (1.5, 60, False), (8.0, 4, False)]
)
def test_only_swings_that_are_both_fast_and_large_are_chatter(frequency, amplitude, is_chatter):
    bounces = Bounces(count=3, duration=1.2, swing=10)
    for time in np.arange(0, 4, 0.002):
        bounces.step(time, amplitude * np.sin(2 * np.pi * frequency * time) - 30)
    assert bounces.is_chatter == is_chatter


@pytest.mark.parametrize("robot", ["iiwa14", pytest.param("lwr4", marks=study)])
@pytest.mark.parametrize("stiffness", [3000, pytest.param(10000, marks=study), 100000])
def test_a_chosen_inertia_does_not_pump_up_the_bounces(robot, stiffness):
    peak, swing = peak_and_last_swing(robot, push(stiffness), "inertia")
    natural, _ = peak_and_last_swing(robot, push(stiffness), "default")
    assert peak < 1.1 * natural and swing < 3


def test_a_high_damping_is_given_up_after_a_blow():
    values = push(50000) | {"scene.elastic": True, "scene.rate": 1000}
    peak, swing = peak_and_last_swing(
        "iiwa7", values | {"qp_controller.contact_damping": 2000}, "default"
    )
    assert peak < 1.1 * peak_and_last_swing("iiwa7", values, "default")[0] and swing < 3


def test_the_arm_does_not_fling_itself_when_the_force_bound_changes_its_torque():
    values = push(27000, link=5, depth=0.064) | {"scene.plant": "realistic", "scene.seed": 74}
    peak, swing = peak_and_last_swing("lwr4", values, "default")
    assert peak < 200 and swing < 5


def test_an_admittance_calms_down_on_something_hard():
    values = push(50000) | {"scene.plant": "realistic", "scene.rate": 1000}
    assert peak_and_last_swing("lwr4", values, "admittance")[1] < 20


@pytest.mark.parametrize(("stiffness", "is_told"), [(1000, False), (20000, True)])
def test_a_fallback_is_told_until_the_arm_is_back(stiffness, is_told):
    values = push(stiffness) | {"scene.pushes": [6, 0.6, 1.5, -1, 0, 0, 0.06], "scene.duration": 7}
    run = DirectRun(configure("iiwa14", values, "hand-impedance", "inertia"))
    while run.step() < 1.4:
        pass
    assert ("natural inertia" in run.controller.doubt) == is_told
    run.run(until=lambda: run.controller.mode == "hold")
    assert (run.controller.mode, run.controller.doubt) == ("hold", "")


def notes_on_chatter(values, variant="inertia"):
    lines = advice(configure("iiwa14", values, "hand-impedance", variant))
    return [line for line in lines if "chatter" in line]


def test_a_hand_that_would_chatter_is_foretold_with_a_damping_that_keeps_the_inertia():
    values = push(3000) | {"qp_controller.hand_stiffness": 3000}
    advised = float(notes_on_chatter(values)[0].split()[-2])
    for more, falls_back in (({}, True), ({"qp_controller.contact_damping": advised}, False)):
        assert bool(notes_on_chatter(values | more)) == falls_back
        run = DirectRun(configure("iiwa14", values | more, "hand-impedance", "inertia"))
        run.run()
        assert bool(run.controller.doubt) == falls_back


def test_the_advised_damping_calms_a_stiff_hand():
    values = push(4000) | {"qp_controller.hand_stiffness": 4000, "scene.duration": 3}
    assert notes_on_chatter(values)[0].endswith(
        "4000 N/m, and then falls back to its natural inertia; use 300 Ns/m"
    )

    values["qp_controller.contact_damping"] = 300
    assert not notes_on_chatter(values)
    summary, signals = simulate("hand-impedance", "iiwa14", values, "inertia")
    assert summary["completed"] and summary["limit_violations"] == summary["qp_failures"] == 0
    assert np.ptp(held := signals.force[signals.during(2.5, 3)]) < 2 < held.min()


def test_no_damping_is_advised_that_simulated_arms_do_not_bear():
    rigid = {"qp_controller.hand_stiffness": 10000, "qp_controller.contact_damping": 600}
    assert notes_on_chatter(rigid)[0].endswith("leave contact_inertia at zero")
    assert not notes_on_chatter(rigid, "default")
