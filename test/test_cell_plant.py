"""A cell has all that a lone arm has: obstacles, a hand, every driver, and one recording."""

import json
import re

import numpy as np
import pytest
from support import PROFILES, configure, known_failure

from impact_control.analysis.recording import read_recording, write_recording
from impact_control.common.errors import InputError
from impact_control.configuration.layers import make_layer
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.model.records import Command, Contact, ContactSet, SentCommand
from impact_control.ros.graph import describe_graph
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.kinds import load_scenario, run_scenario
from impact_control.scenarios.results import RunLabel, write_results
from impact_control.sim.layout import fixed_boxes, start_postures
from impact_control.sim.simulator import Simulator

CENTRED = {"scene.box_offset": [0.0] * 3, "scene.box_size_error": [0.0] * 3, "scene.box_yaw": 0.0}
FLEXIBLE = {"scene.joint_flexibility": 10000.0}


def cell(values, task="dual-grab"):
    return load_scenario([make_layer("test", values)], task)


def simulated(values, task="dual-grab"):
    configuration = cell(values, task)
    arm, settings = configuration.arm, configuration.settings
    return Simulator(arm, settings, start_postures(arm, settings)), arm


def true_torque(arm, truth):
    return sum(
        c.force @ arm.point_jacobian(truth.position, c.link, c.point) for c in truth.contacts
    )


def test_an_obstacle_stops_both_arms():
    shelf = [0.0, 0.0, 0.08, 1.2, 0.5, 0.1, 0.0, 0.0, 0.0]
    simulator, arm = simulated({"scene.boxes": shelf})
    stiffness, commands = np.full(7, 300.0), []
    for own in simulator.arms:
        start = own.state.position
        down = -40 * arm.tool_jacobian(start)[2]
        lowered = start - 0.25 * np.linalg.pinv(arm.tool_jacobian(start))[:, 2]
        commands.append(Command(lowered, stiffness, arm.damping(start, stiffness, 2.0), down))
    for _ in range(500):
        simulator.step(*commands)
    for own in simulator.arms:
        touch = max(own.truth.contacts, key=lambda contact: contact.force[2])
        place = own.base.act(arm.link_pose(own.truth.position, touch.link).act(touch.point))
        assert touch.force[2] > 20 and place[2] == pytest.approx(0.13, abs=0.003)


def test_an_obstacle_stops_the_box():
    """The box is shoved off a tiny table, and falls unless an obstacle lies just below."""
    tipping = CENTRED | {"scene.table_size": [0.01, 0.01]}
    heights = []
    for boxes in ([], [0.0, 0.0, 0.2, 0.1, 0.6, 0.196, 0.0, 0.0, 0.0]):
        simulator, _ = simulated(tipping | {"scene.boxes": boxes})
        simulator._physics._data.qvel[-5] = 0.5
        for _ in range(300):
            simulator.step(None, None)
        heights.append(simulator.box.pose.translation[2])
    assert heights[0] < 0.3 and heights[1] == pytest.approx(0.45, abs=0.005)


def test_other_anchors_lie_on_the_first_arm():
    configuration = cell({"scene.anchor": "tool", "scene.boxes": [0, 0.5, 0, *[0.1] * 3, 0, 0, 0]})
    obstacle = fixed_boxes(configuration.arm, configuration.settings)[0]
    assert obstacle.pose.translation == pytest.approx([-0.36, 0.53, 0.28], abs=1e-3)


@pytest.mark.parametrize("joints", [{}, FLEXIBLE], ids=["rigid", "flexible"])
def test_the_hand_pushes_the_first_arm(joints):
    simulator, arm = simulated(joints | {"scene.pushes": [4, 0.0, 2.0, 0, 1, 0, 0.04]})
    for _ in range(500):
        simulator.step(None, None)
    first, second = simulator.arms
    assert first.truth.contacts[0].force[1] > 20 and not second.truth.contacts
    assert first.state.external_torque == pytest.approx(true_torque(arm, first.truth), abs=1.0)


def test_a_lone_arm_can_have_flexible_joints():
    configuration = configure(values=FLEXIBLE)
    simulator = Simulator(configuration.arm, configuration.settings)
    sag = simulator.truth.position - simulator.state.position
    assert sag == pytest.approx(-configuration.arm.gravity(simulator.state.position) / 10000.0)


@pytest.mark.parametrize(
    ("task", "values", "cause"),
    [
        ("dual-grab", {"scene.boxes": [0, 0, 0.5, *[0.1] * 3, 0, 0, 0]}, "starts inside"),
        ("dual-grab", {"scene.object_speed": 0.5}, "no moving object"),
        ("dual-grab-planar", {"scene.boxes": [2, 0, 0, 1, 1, 1, 0, 0, 0]}, "scene.boxes"),
    ],
)
def test_what_a_cell_cannot_simulate_is_refused(task, values, cause):
    with pytest.raises(InputError, match=cause):
        simulated(values, task)


def takes_torque(profile):
    driver = configure(PROFILES[profile], {"driver.name": profile}).settings[DriverParameters]
    return ADAPTERS[driver.adapter].interface.takes_torque


@pytest.mark.parametrize("profile", [name for name in PROFILES if takes_torque(name)])
def test_every_driver_that_takes_torque_serves_a_cell(profile):
    values = {"driver.name": profile, "arm.robot": PROFILES[profile]}
    if cell(values).settings[DriverParameters].external_torque_topic:
        values["contact_estimator.source"] = "robot"
    run = DirectRun(cell(values | {"reference_generator.impact_map": ""}))
    run.run(until=lambda: run.trace.truth[-1].time > 0.8)
    assert (run.controller.mode, run.controller.fault) == ("approach", "")
    for own in run.trace.arms:
        assert np.abs(own.truth[-1].velocity).max() > 0.05
        assert (own.states[-1].external_torque is not None) == (
            "contact_estimator.source" in values
        )


@pytest.mark.parametrize(
    "profile",
    [
        name if name == "lwr_impedance" else pytest.param(name, marks=pytest.mark.study)
        for name in filter(takes_torque, PROFILES)
    ],
)
def test_a_whole_grab_on_each_of_them(profile, request):
    if profile == "lbr_fri_torque":
        request.applymarker(known_failure("an arm faults early in the carry"))
    values = {"driver.name": profile, "arm.robot": PROFILES[profile]}
    layer = make_layer("test", values | {"reference_generator.impact_map": ""})
    summary = run_scenario("dual-grab", [layer])
    assert summary["completed"] and summary["box_held"] and summary["limit_violations"] == 0
    assert summary["time_over_limit_s"] <= 0.5


def test_each_arms_contacts_reach_the_recording_and_the_report(tmp_path):
    configuration = cell({})
    arm, run = configuration.arm, DirectRun(configuration)
    for _ in range(20):
        run.step()
    pressed = Contact(4, np.zeros(3), np.array([10.0, 0.0, 0.0]))
    run.trace.arms[1].contacts.append(ContactSet(0.037, (pressed,)))
    run.trace.arms[1].watchdog_commands.append(SentCommand(0.037, np.ones(7), np.zeros(7)))
    write_recording(tmp_path / "recording", run.trace, arm, configuration.to_yaml())
    trace = read_recording(tmp_path / "recording", arm, arm_names=configuration.arm_names)
    assert [sum(len(found.contacts) for found in own.contacts) for own in trace.arms] == [0, 1]
    assert len(trace.box) == 20 and [len(own.watchdog_commands) for own in trace.arms] == [0, 1]
    write_results(tmp_path, trace, configuration, RunLabel("dual-grab", "default", "direct"))
    report = (tmp_path / "report.html").read_text()
    assert "estimated right" in report
    scene = json.loads(re.search(r'application/json">(.*?)</script>', report)[1])
    [(place, force)] = scene["frames"][-1]["estimated"]
    assert place[0] > 0 and force == pytest.approx([0.0, 10.0, 0.0], abs=1e-3)


def test_each_franka_of_a_cell_gets_its_own_address(tmp_path):
    def graph(*addresses):
        values = {"driver.name": "franka_direct", "franka.robot_ips": list(addresses)}
        return describe_graph(cell(values), tmp_path, simulated=False, namespace="lab")

    frankas = [node for node in graph("127.0.0.1", "127.0.0.2") if node.name == "franka"]
    assert [(node.namespace, node.parameters["robot_ip"]) for node in frankas] == [
        ("lab/left", "127.0.0.1"),
        ("lab/right", "127.0.0.2"),
    ]
    for addresses in [(), ("127.0.0.1",), ("127.0.0.1", "")]:
        with pytest.raises(InputError, match="an address for each of left, right"):
            graph(*addresses)
    with pytest.raises(InputError, match="an address of its own"):
        graph("127.0.0.1", "127.0.0.1")
