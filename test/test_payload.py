"""A payload that changes while the arm runs: announced, weighed, or found."""

import numpy as np
import pytest
from mishaps import Rehearsal
from support import configure, random_posture, shipped

import impact_control as ic
from impact_control.analysis.metrics import limit_violations, time_over_limit
from impact_control.analysis.signals import Signals
from impact_control.common.memory import Memory
from impact_control.control.peak_bound import PeakBound
from impact_control.control.weighing import as_parameters, read_weight
from impact_control.messages.factory import Factory
from impact_control.messages.payloads import decode_payload, encode_payload
from impact_control.model.load import Load

UP = np.array([0.0, 0.0, 0.1])
TABLE = {"scene.anchor": "tool", "scene.boxes": [0, 0, -0.3, 0.4, 0.4, 0.1, 0, 0, 0]}
PAYLOAD = ic.Payload(2.0, np.array([0.03, -0.02, 0.1]))
AS_CONFIGURED = {"arm.payload_mass": 2.0, "arm.payload_center": PAYLOAD.center.tolist()}


def started(robot, values):
    client = ic.simulate(robot, values)
    client.kept_samples = 10**6
    client.start()
    return client


def loaded(own, payload):
    load, memory = Load(own.arm.copy()), Memory()
    load.change(memory, 0.0, payload.beyond_configured(own.arm))
    load.step(memory, 1.0)
    return load


def test_a_load_makes_the_same_arm_as_a_configured_payload():
    own, meant = configure("fr3", {"arm.payload_mass": 0.5}), configure("fr3", AS_CONFIGURED).arm
    load, posture = loaded(own, PAYLOAD), random_posture(meant, np.random.default_rng(0))
    assert load.arm.link_inertia(posture) == pytest.approx(meant.link_inertia(posture))
    assert load.weight(posture) == pytest.approx(meant.gravity(posture) - own.arm.gravity(posture))
    back = load.payload(load.extra)
    assert [back.mass, *back.center] == pytest.approx([2.0, *PAYLOAD.center])


def test_the_scale_explains_a_weight_exactly():
    load = loaded(shipped("fr3"), PAYLOAD)
    posture = random_posture(load.arm, np.random.default_rng(1))
    reading = read_weight(load.bare, posture, -load.weight(posture))
    assert reading.is_weight and reading.mass == pytest.approx(2.0, abs=0.01)
    read = loaded(shipped("fr3"), load.payload(as_parameters(load.bare, posture, reading)))
    assert read.weight(posture) == pytest.approx(load.weight(posture), abs=0.02)
    sideways = np.array([0, 20.0, 0]) @ load.bare.tool_jacobian(posture)[:3]
    assert not read_weight(load.bare, posture, sideways).is_weight


def test_the_peak_bound_slows_a_loaded_arm_more():
    own = configure("fr3", {"qp_controller.peak_force_limit": 140})
    motion = np.array([0, 0.3, 0, -1.6, 0, 2, 0.0]), np.full(7, 0.1)
    bare, laden = (PeakBound(arm, own.settings) for arm in (own.arm, loaded(own, PAYLOAD).arm))
    assert laden.load(*motion) > 1.03 * bare.load(*motion)


@pytest.mark.parametrize("announced", [True, False])
@pytest.mark.parametrize(
    ("robot", "driver", "mass"),
    [("fr3", "franka_direct", 2.4), ("iiwa14", "lbr_fri_position", 11.2)],
)
def test_the_tool_rises_with_its_load_and_a_collision_is_still_bounded(
    robot, driver, mass, announced
):
    values = {
        "driver.name": driver,
        "scene.pickup": [0.8, mass],
        "scene.pickup_announced": announced,
    }
    own = started(robot, values | TABLE)
    goal = own.tool_position + UP
    assert own.move_tool(goal, duration=2.0).state == "done"
    own.sleep(0.5 if announced else 2.0)
    assert own.tool_position == pytest.approx(goal, abs=0.003) and not own.contacts
    assert ("unannounced load" in own.status) != announced
    assert own.move_tool(goal - 4 * UP, duration=4.0).state == "blocked"
    signals = Signals(own.run.trace, own.arm)
    assert signals.force[-1] < 18 < signals.force.max() and time_over_limit(signals, 15) < 0.5
    assert own.run.loop.carrying.payload.mass == pytest.approx(mass, rel=0.03)
    assert not limit_violations(signals)
    assert own.arm.model.inertias[7].mass == shipped(robot).arm.model.inertias[7].mass


def test_weighing_adopts_a_load_and_ends_the_remark():
    own = started("fr3", {"driver.name": "franka_direct", "scene.pickup": [0.6, 2.0]})
    place = own.tool_position
    own.sleep(3.0)
    assert "unannounced load" in own.status
    assert own.weigh() == pytest.approx(2.0, abs=0.05)
    own.sleep(1.0)
    assert own.status == "running" and own.tool_position == pytest.approx(place, abs=0.002)


def test_a_push_is_not_weighed():
    own = started("iiwa14", {"scene.pushes": [6, 0.6, 9.0, 0, 1, 0, 0.012]})
    own.sleep(1.5)
    with pytest.raises(ic.RunError, match="no weight"):
        own.weigh()


def test_a_load_that_was_announced_but_never_came_stops_lifting_the_arm():
    own = started("fr3", {"driver.name": "franka_direct"})
    place = own.tool_position
    own.set_payload(2.4)
    own.sleep(4.0)
    assert "lighter by 2.4 kg" in own.status and own.tool_position == pytest.approx(
        place, abs=0.003
    )


@pytest.mark.parametrize(
    ("robot", "driver"), [("iiwa14", "kroshu_effort"), ("fr3", "franka_direct")]
)
@pytest.mark.parametrize("stiffness", [5000, 75000])
def test_an_obstacle_above_is_no_load(robot, driver, stiffness):
    shelf = {"scene.anchor": "tool", "scene.obstacle_stiffness": stiffness, "driver.name": driver}
    height = {"fr3": 0.2, "iiwa14": 0.23}[robot]
    own = started(robot, shelf | {"scene.boxes": [0.08, 0, height, 0.3, 0.4, 0.1, 0, 0, 0]})
    assert (
        own.move_tool((1.2 if robot == "fr3" else 2.0) * UP, duration=3.0, relative=True).state
        == "blocked"
    )
    signals = Signals(own.run.trace, own.arm)
    assert signals.force.max() > 10 and signals.force[-1] < 15
    assert time_over_limit(signals, 15) < 0.5
    assert not own.run.loop.carrying.payload.mass


@pytest.mark.study
def test_a_table_that_the_tool_tilts_on_does_not_make_the_load_seem_lighter():
    values = {"driver.name": "franka_direct", "scene.obstacle_stiffness": 5000}
    own = started("fr3", values | TABLE | {"arm.payload_mass": 2.4})
    own.move_tool(-3 * UP, duration=4.0, relative=True)
    assert Signals(own.run.trace, own.arm).force.max() > 10
    assert not own.run.loop.memories[0].get("load")


@pytest.mark.parametrize(
    ("depth", "stiffness"), [pytest.param(0.1, 1000, marks=pytest.mark.study), (0.3, 200)]
)
def test_a_hand_from_above_is_still_given_way_to(depth, stiffness):
    own = started(
        "iiwa14", {"scene.pushes": [7, 0.6, 9, 0, 0, -1, depth], "scene.hand_stiffness": stiffness}
    )
    own.sleep(4.0)
    assert Signals(own.run.trace, own.arm).force[-100:].max() < 18 and own.status == "running"


@pytest.mark.parametrize("node", ["qp_controller", "contact_estimator"])
@pytest.mark.parametrize("driver", ["ros2_control_position", "ros2_control_effort"])
def test_the_load_outlives_a_node(node, driver):
    values = {"driver.name": driver, "scene.pickup": [0.6, 11.2], "scene.pickup_announced": True}
    run = Rehearsal(configure(values=values)).until(2.0)
    before = run.robot.simulator.truth.position
    run.kill(node)
    run.wait(1.0).restart(node)
    run.wait(0.5).recover()
    run.wait(1.0)
    assert np.abs(Signals(run.trace, run.arm).position[400:] - before).max() < 0.005
    assert run.controller.status == "running" and not run.controller.contacts.contacts


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1200,), "rated_payload"),
        ((-1,), "rated_payload"),
        ((np.nan,), "finite"),
        ((1.0, [0, 0, 50]), "mm"),
        ((1.0, [0, 0, np.inf]), "infinity"),
        ((12.0,), "stretch"),
    ],
)
def test_a_payload_that_cannot_be_is_refused(arguments, cause):
    own = started("iiwa14", {"qp_controller.stiffness": 200})
    with pytest.raises(ic.InputError, match=cause):
        own.set_payload(*arguments)
    assert not own.run.loop.carrying.payload.mass


def test_the_message_holds_a_payload_in_the_flanges_frame_only():
    arm, inertia = shipped().arm, np.array([[3, 1, 0], [1, 3, 0.5], [0, 0.5, 2]]) / 100
    message = encode_payload(Factory(), 0.0, ic.Payload(2.0, PAYLOAD.center, inertia), arm)
    assert decode_payload(message, arm).inertia == pytest.approx(inertia)
    message.header.frame_id = "world"
    with pytest.raises(ic.InputError, match="must be in the frame"):
        decode_payload(message, arm)
