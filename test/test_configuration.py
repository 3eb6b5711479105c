"""Parameter files: layers, errors, and the forms in which people save them."""

from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PROFILES, ROBOTS, configure

from impact_control.common.errors import InputError
from impact_control.common.resources import shipped_names
from impact_control.common.yaml_files import parse_yaml
from impact_control.configuration.layers import make_layer, parse_assignment, read_layer
from impact_control.configuration.loading import load_configuration, task_variants
from impact_control.configuration.schema import DEFINITIONS, GROUPS

OWN_SCENARIO = Path(__file__).parents[1] / "examples/own_scenario/scenario.yaml"


def write(tmp_path, body, node="qp_controller"):
    path = tmp_path / "mine.yaml"
    path.write_text(f"{node}:\n  ros__parameters:\n    {body}\n")
    return path


@pytest.mark.parametrize("text", ["10", "1e1", "1.0e+1", "10.", "010"])
def test_any_spelling_of_a_number_is_a_float(text, tmp_path):
    for layer in (
        read_layer(write(tmp_path, f"force_limit: {text}")),
        parse_assignment(f"qp_controller.force_limit={text}"),
    ):
        assert repr(layer.values["qp_controller.force_limit"]) == "10.0"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("force_limt: 3", "did you mean 'qp_controller.force_limit'"),
        ("particles: 100", "did you mean 'contact_estimator.particles'"),
        ("force_limit: .nan", "force_limit: expected a finite number"),
        ("force_limit: yes", "expected a finite number"),
        ("force_limit: -3", "-3 is outside 1 to 1000 N"),
        ("stiffness: [1, 2, 3]", "stiffness: expected 7 values, one for each joint, got 3"),
        ("objective: frictionles", "did you mean 'frictionless'"),
        ("solver: magic", "'magic' is not installed"),
        ("force_limit: 3\n    force_limit: 4", "line 4: .* given twice"),
        ("force_limit: [3", "invalid YAML"),
        ("format_version: 2", "upgrade"),
        ("format_version: '1'", "format_version: expected a finite number, got the text '1'"),
        ("format_version: 0", "format_version: expected a whole number from 1"),
        ("behaviour:", "behaviour: expected text, got no value"),
        ("force_limit: !!python/object/apply:os.getcwd []", "invalid YAML"),
    ],
)
def test_a_bad_file_names_itself_and_the_cause(body, cause, tmp_path):
    with pytest.raises(InputError, match=f"mine.yaml: .*{cause}"):
        load_configuration([read_layer(write(tmp_path, body))])


def test_a_misspelt_node_or_a_missing_block_is_refused(tmp_path):
    with pytest.raises(InputError, match="did you mean 'qp_controller'"):
        read_layer(write(tmp_path, "force_limit: 3", node="qp_controler"))
    (tmp_path / "flat.yaml").write_text("qp_controller:\n  force_limit: 3\n")
    with pytest.raises(InputError, match="ros__parameters"):
        read_layer(tmp_path / "flat.yaml")


def test_a_group_whose_lines_are_commented_out_is_empty(tmp_path):
    path = write(tmp_path, "force_limit: 12\n    arm:\n    #  payload_mass: 1", node="/**")
    assert read_layer(path).values == {"qp_controller.force_limit": 12}


def test_an_empty_file_draws_a_warning(tmp_path, caplog):
    (tmp_path / "empty.yaml").touch()
    assert read_layer(tmp_path / "empty.yaml").values == {}
    assert "empty.yaml: the file is empty" in caplog.text


def test_an_alias_bomb_is_refused():
    lines = ["a0: &a0 [1, 1]"] + [f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]" for i in range(1, 60)]
    with pytest.raises(InputError, match="more than"):
        parse_yaml("\n".join(lines))


def test_the_user_beats_the_task_which_beats_the_robot():
    values = configure("fr3", {"qp_controller.follow_speed": 0.05}, "wipe").values()
    assert values["qp_controller.stiffness"][-1] == 50
    assert values["qp_controller.desired_force"] == 10
    assert values["qp_controller.follow_speed"] == 0.05


def test_blocks_apply_to_their_own_namespace(tmp_path):
    path = tmp_path / "two.yaml"
    path.write_text(
        "/left/qp_controller: {ros__parameters: {force_limit: 11}}\n"
        "right: {qp_controller: {ros__parameters: {force_limit: 22}}}\n"
        "/**: {ros__parameters: {force_limit: 33, use_sim_time: true}}\n"
    )
    limits = [
        read_layer(path, name).values["qp_controller.force_limit"]
        for name in ("left", "/right", "")
    ]
    assert limits == [11, 22, 33]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings_change_nothing(encoding, tmp_path):
    text = "# für Tür 3\r\n\r\nqp_controller:\r\n  ros__parameters:\r\n    force_limit: 12\r\n"
    (tmp_path / "a.yaml").write_bytes(text.encode(encoding))
    assert read_layer(tmp_path / "a.yaml").values == {"qp_controller.force_limit": 12}


@pytest.mark.parametrize(("driver", "robot"), PROFILES.items())
def test_saved_values_load_again_unchanged(driver, robot, tmp_path):
    original = configure(robot, {"scene.driver": driver}, "mug-placement")
    (tmp_path / "saved.yaml").write_text(original.to_yaml())
    assert load_configuration([read_layer(tmp_path / "saved.yaml")]).values() == original.values()


def test_everything_shipped_loads():
    assert (set(shipped_names("driver")), set(shipped_names("robot"))) == (
        set(PROFILES),
        set(ROBOTS),
    )
    for task in shipped_names("task"):
        for variant in task_variants(task):
            assert load_configuration([], task, variant).arm.dof >= 2


def test_no_key_is_defined_twice():
    assert len(DEFINITIONS) == sum(len(group.definitions()) for group in GROUPS)


def test_a_driver_for_another_robot_is_refused():
    with pytest.raises(InputError, match="serves fr3, not panda"):
        configure("panda", {"scene.driver": "franka_ros2_effort"})


plain = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5)


@given(st.sampled_from(sorted(DEFINITIONS)), plain | st.lists(plain, max_size=8))
def test_a_value_is_accepted_for_good_or_refused_clearly(key, value):
    with suppress(InputError):
        accepted = make_layer("test", {key: value}).values[key]
        assert DEFINITIONS[key].convert(accepted) == accepted


@given(st.binary(max_size=60) | st.text("ab:[]{}-&*!, \n\t'\"1e.", max_size=60).map(str.encode))
def test_no_bytes_crash_the_reader(tmp_path, content):
    (tmp_path / "any.yaml").write_bytes(content)
    try:
        assert read_layer(tmp_path / "any.yaml").values == {}
    except InputError as error:
        assert "any.yaml" in str(error)


def test_saved_values_of_a_six_joint_arm_load_again(tmp_path):
    original = load_configuration([], str(OWN_SCENARIO))
    (tmp_path / "saved.yaml").write_text(original.to_yaml())
    saved = read_layer(tmp_path / "saved.yaml")
    assert len(saved.values["franka.collision_torque"]) == 7 != original.arm.dof
    assert load_configuration([saved]).values() == original.values()
    with pytest.raises(InputError, match="collision_torque: expected 6 values"):
        load_configuration([saved, make_layer("mine", {"franka.collision_torque": [9] * 7})])


def test_a_restated_default_beats_an_earlier_layer():
    key = "qp_controller.stiffness"
    assert configure("fr3", {key: DEFINITIONS[key].default}).values()[key] == 200


def test_an_impact_map_is_found_beside_the_file_that_names_it(tmp_path):
    key = "reference_generator.impact_map"
    (tmp_path / "heavy.json").touch()
    assert make_layer("f", {key: "heavy.json"}, tmp_path).values[key] == f"{tmp_path}/heavy.json"
    assert make_layer("f", {key: "auto"}, tmp_path).values[key] == "auto"
