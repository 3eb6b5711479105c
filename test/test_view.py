"""The view without a browser: its simulated arm, its settings, its server and its shapes."""

import itertools
import socket
import time
from contextlib import closing

import numpy as np
import pytest
from support import ROBOTS, VENDOR_URDFS, configure

from impact_control.common.errors import InputError, RunError
from impact_control.configuration.layers import make_layer, read_layer
from impact_control.drivers.reflexes import needed_thresholds
from impact_control.model.records import Contact
from impact_control.view.choices import BEHAVIOURS, Choices
from impact_control.view.obstacles import HARD, SOFT
from impact_control.view.playground import Playground
from impact_control.view.real_time import RealTimePlayground
from impact_control.view.snapshot import ForceHistory


def layers(robot="fr3", **values):
    given = {f"qp_controller.{name}": value for name, value in values.items()}
    return [make_layer("test", {"arm.robot": robot, **given})]


def forces_over(playground, duration):
    """Let time pass, and return the true force of each sample."""
    forces = []
    while duration > 0:
        duration -= playground.step()
        contacts = playground.robot.run.robot.simulator.truth.contacts
        forces.append(
            max((max(np.linalg.norm(c.force), c.force_ceiling) for c in contacts), default=0)
        )
    return np.array(forces)


def push(playground, link, way, duration):
    """Drag a link, and return the forces and how far it has gone."""
    robot = playground.robot
    place = robot.arm.link_pose(robot.position, link).translation
    playground.hold(link, place)
    playground.lead(place + way)
    forces = forces_over(playground, duration)
    return forces, robot.arm.link_pose(robot.position, link).translation - place


def press(playground, stiffness, duration=2.0):
    """Aim 4 cm into a new obstacle below the tool."""
    playground.add_obstacle(stiffness)
    (box, _), *_ = playground.state().movable.values()
    playground.aim(box.pose.translation + np.array([0, 0, 0.01]))
    return forces_over(playground, duration)


def test_a_dragged_link_yields_and_returns():
    playground = Playground(layers())
    before = playground.robot.position
    forces, moved = push(playground, 6, [0, 0.08, 0], 1.2)
    assert moved[1] > 0.06 and forces[-20:].max() < 18
    playground.let_go()
    assert not forces_over(playground, 1.5).any()
    assert playground.robot.position == pytest.approx(before, abs=0.01)


@pytest.mark.parametrize(
    "robot", [pytest.param(own, marks=[pytest.mark.study] * (own != "iiwa14")) for own in ROBOTS]
)
def test_the_sliders_bound_a_press_without_a_restart(robot):
    playground = Playground(layers(robot))
    playground.change("peak_force_limit", 60.0)
    playground.change("force_limit", 25.0)
    forces_over(playground, 1.0)
    forces = press(playground, HARD, 5.0)
    assert forces.max() < 60 and 15 < np.median(forces[-100:]) < 25
    state = playground.state()
    assert state.starts == 1 and state.snapshot.forces[-1][3:] == (25.0, 60.0)
    assert state.snapshot.estimated and state.snapshot.true and len(state.snapshot.particles)


def test_a_soft_obstacle_has_its_stiffness_and_can_be_carried_and_removed():
    playground = Playground(layers("iiwa14"))
    forces = press(playground, SOFT, 2.5)
    depth = -playground.robot.run.robot.simulator._physics._data.contact.dist.min()
    assert forces[-1] == pytest.approx(SOFT * depth, rel=0.1) and forces[-1] > 8
    ((number, (box, _)),) = playground.state().movable.items()
    height = playground.robot.tool_position[2]
    playground.move_obstacle(number, box.pose.translation + np.array([0, 0, 0.02]))
    forces_over(playground, 1.0)
    assert playground.robot.tool_position[2] == pytest.approx(height + 0.02, abs=0.004)
    playground.clear_obstacles()
    assert not forces_over(playground, 0.2).any()


def test_another_behaviour_starts_over_and_keeps_the_obstacles():
    playground = Playground(layers())
    playground.add_obstacle(HARD)
    playground.change("behaviour", "impedance")
    playground.change("contact_stiffness", 300.0)
    playground.step()
    assert (playground.state().starts, len(playground.state().movable)) == (2, 1)
    forces, moved = push(playground, 6, [0, 0.08, 0], 2.5)
    assert playground.robot.mode == "impedance"
    assert forces[-1] / moved[1] == pytest.approx(300, rel=0.2)


def test_a_behaviour_that_cannot_start_is_refused():
    playground = Playground(layers(contact_inertia=[0.2, 0.2, 0.2]))
    with pytest.raises(InputError, match="is stable"):
        playground.change("behaviour", "impedance")
    assert not forces_over(playground, 0.1).any() and playground.state().starts == 1


def test_bad_requests_are_refused_and_change_nothing():
    playground = Playground(layers(force_limit=45.0))
    saved = playground.parameter_file()
    with pytest.raises(InputError, match=r"above 1\.2 times"):
        playground.change("peak_force_limit", 50.0)
    with pytest.raises(InputError, match="finite"):
        playground.aim(np.array([np.nan, 0, 0]))
    for _ in range(4):
        playground.add_obstacle(HARD)
    with pytest.raises(InputError, match="4 obstacles at most"):
        playground.add_obstacle(HARD)
    assert not forces_over(playground, 0.1).any()
    assert playground.parameter_file() == saved and playground.state().starts == 1


@pytest.mark.parametrize("behaviour", BEHAVIOURS)
def test_the_saved_file_has_the_choices_and_nothing_of_the_simulation(behaviour, cli, tmp_path):
    choices, file = Choices(layers(recovery_speed=0.1)), tmp_path / "saved.yaml"
    chosen = {"behaviour": behaviour, "peak_force_limit": 80.0, "contact_stiffness": 300.0}
    choices.chosen = {f"qp_controller.{name}": value for name, value in chosen.items()}
    file.write_text(choices.parameter_file())
    values = read_layer(file).values
    expected = choices.chosen | needed_thresholds(choices.configuration().arm, 80.0)
    assert values.items() >= (expected | {"qp_controller.recovery_speed": 0.1}).items()
    assert not [key for key in values if key.startswith(("scene.", "driver."))]
    assert cli("check", file)[0] == 0
    assert Choices([read_layer(file)]).parameter_file() == file.read_text()


def test_the_plot_keeps_a_peak_of_one_sample_and_forgets_a_clock_that_jumped():
    history, blow = ForceHistory(), Contact(7, np.zeros(3), np.array([0, 0, 90.0]))
    for sample in range(12_000):
        history.add(sample / 1000, [blow] * (sample == 7777), (), (15.0, 140.0))
    assert [own.true for own in history.points if own.true] == [90.0]
    assert 9 < history.points[-1].time - history.points[0].time < 11
    history.add(0.0, (), (), (15.0, 140.0))
    assert len(history.points) == 1


def test_the_simulation_runs_on_while_nobody_looks_and_its_end_is_noticed():
    with closing(RealTimePlayground(layers())) as playground:
        times = [0.0]
        for pause in itertools.islice(itertools.count(0.5, 0.5), 12):
            times.append((playground.exchange().snapshot.forces or [(0.0,)])[-1][0])
            if times[-2] and times[-1] - times[-2] > 0.2:
                break
            time.sleep(pause)
        assert times[-2] and times[-1] - times[-2] > 0.2
        playground.close()
        with pytest.raises(RunError, match="has ended"):
            playground.exchange()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--simulate", "fr4"], "did you mean 'fr3'"),
        (["--simulate", "fr3", "--set", "qp_controller.behaviour=strike"], "a scene of its own"),
        (["--simulate", "fr3", "--port", "70000"], "expected 0 to 65535"),
        (["--simulate", "fr3", "--host", ""], "expected an address"),
        (["--namespace", "arm", "--set", "qp_controller.force_limit=50"], "only watches"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause, cli):
    pytest.importorskip("viser")
    status, _, error = cli("view", *arguments)
    assert status == 2 and cause in error


def test_a_port_in_use_is_an_error(cli):
    pytest.importorskip("viser")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, error = cli("view", "--simulate", "fr3", "--port", port)
    assert status == 2 and f"port {port} of 127.0.0.1: address already in use" in error


def test_the_server_never_opens_a_tunnel(monkeypatch):
    viser = pytest.importorskip("viser")
    from impact_control.view.server import serving

    monkeypatch.setattr(viser._viser, "ViserTunnel", lambda *_: pytest.fail("a tunnel"))
    with serving("127.0.0.1", 0) as server:
        assert server.request_share_url() is None


def test_a_descriptions_own_meshes_are_drawn(reference_data):
    pytest.importorskip("viser")
    from impact_control.view.picture import drawn_shapes

    arm = configure("iiwa14", {"arm.urdf": str(reference_data / VENDOR_URDFS["iiwa14"])}).arm
    assert {own.link for own in drawn_shapes(arm) if own.kind == "mesh"} == set(range(8))


def test_visual_shapes_win_and_a_damaged_one_gives_way_to_the_collision_shapes(tmp_path, caplog):
    pytest.importorskip("viser")
    import trimesh

    from impact_control.view.picture import drawn_shapes

    visual = '<visual><geometry><mesh filename="hand.stl"/></geometry></visual>'
    link, urdf = '<link name="fr3_link7">', tmp_path / "arm.urdf"
    urdf.write_text(configure("fr3").arm.description.replace(link, link + visual))
    arm = configure("fr3", {"arm.urdf": str(urdf)}).arm
    trimesh.creation.box((0.1, 0.1, 0.1)).export(tmp_path / "hand.stl")
    assert [own.link for own in drawn_shapes(arm) if own.kind == "mesh"] == [7]
    (tmp_path / "hand.stl").write_text("no mesh")
    assert {own.link for own in drawn_shapes(arm)} >= set(range(1, 8))
    assert "hand.stl" in caplog.text
