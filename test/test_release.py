"""Programs that were written for the release keep working, and what they stored opens whole."""

import json
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
from release_support import listed, python_of, unpack
from sensing_support import as_table, csv_text, flange_push, synthetic_states
from support import PROFILES, ROOT, configure, shipped

from impact_control.analysis.signals import Signals
from impact_control.configuration.layers import make_layer, read_layer
from impact_control.configuration.loading import load_configuration
from impact_control.reference.spreading.impact_map import configured_map
from impact_control.scenarios.kinds import load_scenario, run_scenario
from impact_control.scenarios.results import RunLabel, read_run, summarise

HERE = Path(__file__).parent
INTERNAL_TOPICS = {"reference_generator/halting_plan", "simulator/lockstep"}
RUNS = {
    "arm": "mug-placement --set scene.duration=2.3 --set qp_controller.force_limit=20",
    "cell": "dual-grab --set scene.duration=0.8",
}
INITS = {
    "wipe": "--robot fr3 --driver franka_ros2_effort --task wipe",
    "mug-placement": "--robot iiwa7",
    "dual-grab": "--robot panda --task dual-grab",
}
COMMANDS = """
import contextlib, io, json, shlex, sys
from impact_control.cli.main import main
printed = {}
for name, line in json.loads(sys.argv[1]).items():
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(shlex.split(line)) == 0, line
    printed[name] = out.getvalue()
print(json.dumps(printed))
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("release"))


def released_commands(release, lines, compiled=False):
    """Run commands of the release in one process, and return what each has printed."""
    return json.loads(python_of(release, "-c", COMMANDS, json.dumps(lines), compiled=compiled))


# The interfaces


@pytest.fixture(scope="module")
def surfaces(release):
    rows = [":".join(map(",".join, row)) for row in listed(release, "Python")[1:]]
    script = HERE / "release_surface.py"
    return [json.loads(python_of(tree, script, *rows)) for tree in (release, ROOT)]


def serves(old, new):
    """Say whether today's member takes every use of the released one."""
    if isinstance(old, str) or not isinstance(new, list):
        return new in (old, "assign") and isinstance(old, str)
    kept = all(a == b or (a[2] is None and a[:2] == b[:2]) for a, b in zip(old, new, strict=False))
    optional = all(default or kind.startswith("VAR") for _, kind, default in new[len(old) :])
    return kept and optional and len(new) >= len(old)


def test_each_name_keeps_its_members_and_their_arguments(release, surfaces):
    old, new = (surface["python"] for surface in surfaces)
    names = {name for _, names in listed(release, "Python")[1:] for name in names}
    assert names == {name.rpartition(".")[2] for name in old if "." in name}
    assert old.keys() <= new.keys()
    broken = {
        f"{name}: {member}": (was, new[name].get(member))
        for name, members in old.items()
        for member, was in members.items()
        if not serves(was, new[name].get(member))
    }
    # A program reads the limiter. Only the controller can make one that fits.
    assert broken.pop("a Controller: limiter") == ("assign", "read")
    assert not broken


def keeps_choices(old, new):
    return not new["choices"] or set() < set(old["choices"]) <= set(new["choices"])


def test_each_parameter_keeps_its_default_and_its_range(surfaces):
    old, new = (surface["parameters"] for surface in surfaces)
    assert len(old) > 200 and old.keys() <= new.keys()
    for key, was in old.items():
        now = new[key]
        assert all(now[part] == was[part] for part in ("default", "unit", "kind", "shape")), key
        assert now["bounds"][0] <= was["bounds"][0] and now["bounds"][1] >= was["bounds"][1], key
        assert keeps_choices(was, now), key


def test_each_command_keeps_its_flags(surfaces):
    old, new = (surface["commands"] for surface in surfaces)
    assert "run --direct" in old and old.keys() <= new.keys()
    for flag, was in old.items():
        (*form, was_needed), (*same, is_needed) = was["takes"], new[flag]["takes"]
        assert same == form and is_needed <= was_needed, flag
    assert all(keeps_choices(was, new[flag]) for flag, was in old.items())
    released = {flag.split()[0] for flag in old}
    added = [flag for flag in new.keys() - old.keys() if flag.split()[0] in released]
    assert not [flag for flag in added if new[flag]["takes"][2]], "a new flag is required"


@pytest.mark.parametrize("part", ["topics", "launch arguments", "executables"])
def test_the_ros_side_keeps_its_names(part, surfaces):
    old, new = (surface[part] for surface in surfaces)
    old = {name: value for name, value in old.items() if name not in INTERNAL_TOPICS}
    assert len(old) > 8 and {name: new.get(name) for name in old} == old


# The examples


def printed_numbers(path, capsys):
    runpy.run_path(str(path))
    text = capsys.readouterr().out
    return text, [float(number) for number in re.findall(r"-?\d+\.\d+", text)]


def test_the_released_example_of_an_own_task(release, capsys):
    text, (elbow, drift) = printed_numbers(release / "examples/own_task.py", capsys)
    assert text.startswith("the elbow is at") and elbow == 0.1 and drift < 1.0


def test_the_released_example_without_ros(release, capsys):
    text, forces = printed_numbers(release / "examples/track_without_ros.py", capsys)
    assert "presses with" in text and 3 < sum(forces) <= 1.2 * 20


def test_the_released_scenario_of_ones_own(release):
    summary = run_scenario(str(release / "examples/own_scenario/scenario.yaml"))
    assert summary["completed"] and summary["robot"] == "six_joint_arm"
    assert 10 < summary["contact_force_p95_n"] <= 24 and summary["tracking_error_final_m"] < 0.005


# The shipped files, which users have copied and changed


def assert_in_force(configuration, *files):
    stated = {key: value for file in files for key, value in read_layer(file).values.items()}
    values = configuration.values()
    assert stated and {key: values[key] for key in stated} == stated, files


def test_the_released_robots_and_drivers(release, cli):
    files = [*release.glob("config/robots/*.yaml"), *release.glob("config/drivers/*.yaml")]
    assert len(files) == 18
    for file in files:
        robot = PROFILES.get(file.stem, file.stem)
        status, out, _ = cli("check", file, "--robot", robot)
        assert status == 0 and f"valid for {robot}.urdf" in out, file
        layers = [make_layer("test", {"arm.robot": robot}), read_layer(file)]
        assert_in_force(load_configuration(layers), file)


def test_the_released_tasks_and_their_variants(release):
    tasks = sorted(release.glob("config/tasks/*.yaml"))
    assert len(tasks) == 14
    for task in tasks:
        assert_in_force(load_scenario([], str(task)), task)
        for variant in task.with_suffix("").glob("variant-*.yaml"):
            assert_in_force(load_scenario([read_layer(variant)], str(task)), task, variant)


def test_the_released_waypoints(release, cli):
    files = [*release.glob("config/trajectories/*"), *release.glob("examples/*waypoints.*")]
    tasks = {file: release / "config/tasks" / file.name for file in files}
    lines = {
        file.name: shlex.join(["check", *[str(task)] * task.is_file(), "--trajectory", str(file)])
        for file, task in tasks.items()
    }
    assert len(lines) == 6
    for name, before in released_commands(release, lines).items():
        status, text, _ = cli(*shlex.split(lines[name]))
        assert "takes" in before and status == 0 and text.startswith(before)


def test_the_released_impact_maps(release):
    files = list(release.glob("config/impact_maps/*.json"))
    assert len(files) == 4
    for file in files:
        extra = "variant-tracked.yaml" if file.stem.endswith("-ideal") else "robot-fr3.yaml"
        named = make_layer("test", {"reference_generator.impact_map": str(file)})
        task = release / f"config/tasks/{file.stem.removesuffix('-ideal')}.yaml"
        extras = map(read_layer, task.with_suffix("").glob(extra))
        configuration = load_scenario([*extras, named], str(task))
        samples = json.loads(file.read_text())
        found = configured_map(configuration.arm, configuration.settings)
        predicted = [found.predict(heights) for heights in np.array(samples["heights"])]
        assert [found.heights.tolist(), found.twists.tolist()] == [
            samples["heights"],
            samples["twists"],
        ]
        assert np.abs(predicted - found.twists)[:, :3].mean() < 0.02, file  # m/s; the fit smooths.


# What the release has written


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    """Let the release write a user's files, and analyse logs. `printed.json` has its output."""
    folder, iiwa = tmp_path_factory.mktemp("stored"), shipped()
    loaded = configure(values={"arm.payload_mass": 1.5, "arm.payload_center": [0, 0, 0.08]}).arm
    push = flange_push(iiwa.arm, lambda time: 30 * max(1 - abs(time - 1.5) / 0.3, 0))
    for name, duration, external in (("free", 8, None), ("pushed", 2, push)):
        states = synthetic_states(iiwa, duration, 50, 0.55, external, loaded)
        (folder / f"{name}.csv").write_text(csv_text(as_table(states)))
    at = shlex.quote(str(folder))
    lines = {
        **{name: f"init {flags} --out {at}/{name}.yaml" for name, flags in INITS.items()},
        **{name: f"run {flags} --direct --out {at}/{name}" for name, flags in RUNS.items()},
        "calibrate": f"calibrate {at}/free.csv --robot iiwa14 --out {at}/calibration.yaml",
        **{f"analyze {name}": analysis(folder, name) for name in (*RUNS, "calibration")},
    }
    (folder / "printed.json").write_text(json.dumps(released_commands(release, lines)))
    return folder


def analysis(folder, name):
    at = shlex.quote(str(folder))
    if name == "calibration":
        return f"analyze {at}/pushed.csv --calibration {at}/calibration.yaml --json"
    topic = "--topic /left/joint_states" * (name == "cell")
    return f"analyze {at}/{name}/recording --config {at}/{name}/parameters.yaml --json {topic}"


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def assert_same_figures(old, new, **tolerance):
    for key, value in old.items():
        is_numeric = np.asarray(value).dtype.kind == "f"
        assert new[key] == (pytest.approx(value, **tolerance) if is_numeric else value), key


@pytest.mark.parametrize("task", INITS)
def test_a_file_from_init(task, stored, cli):
    file = stored / f"{task}.yaml"
    status, out, _ = cli("check", file)
    assert status == 0 and f"valid for {INITS[task].split()[1]}.urdf" in out
    assert_in_force(load_scenario([read_layer(file)], task), file)


def test_a_cells_file_that_leaves_the_driver_to_the_launch(cli, tmp_path):
    cell = {"arm_names": ["left", "right"], "arm_bases": [-0.4, 0, 0, 0, 0.4, 0, 0, 3.14]}
    file = tmp_path / "my_cell.yaml"
    file.write_text(json.dumps({"/**/qp_controller": {"ros__parameters": cell}}))
    status, out, error = cli("check", file, "--robot", "iiwa14")
    assert status == 0 and "valid for iiwa14.urdf" in out, error


def assert_opens_whole(folder):
    """Today's figures of a stored recording must be those that the release found."""
    run, configuration = (
        read_run(folder),
        load_configuration([read_layer(folder / "parameters.yaml")]),
    )
    assert_in_force(configuration, folder / "parameters.yaml")
    assert tuple(run.arms) == configuration.arm_names
    trace = next(iter(run.arms.values())).trace
    assert all(own.commands and own.residuals and own.events for own in trace.arms)
    trace.completed = True  # A recording does not say how its run ended.
    label = RunLabel(*(run.summary[key] for key in RunLabel._fields))
    figures = summarise(Signals(trace, configuration.arm), configuration, label)
    assert run.summary == summary_of(folder) and run.summary["contact_force_peak_n"] > 50
    # Stamps are stored to 1 ns, which can move the edge of a window by a sample.
    assert_same_figures(run.summary, figures, rel=0.02, abs=1e-9)


@pytest.mark.parametrize("name", RUNS)
def test_a_recording_opens_whole(name, stored):
    assert_opens_whole(stored / name)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_repeats_from_its_parameters_and_compares(name, stored, cli, tmp_path):
    before, again = stored / name, tmp_path / "again"
    assert cli("run", before / "parameters.yaml", "--direct", "--out", again)[0] == 0
    old, new = summary_of(before), summary_of(again)
    assert old.keys() <= new.keys()
    for key in ("schema", "robot", "driver", "completed", "modes", "limit_violations"):
        assert new[key] == old[key], key
    assert new["contact_force_peak_n"] == pytest.approx(old["contact_force_peak_n"], rel=0.2)
    other = stored / next(other for other in RUNS if other != name)
    status, out, _ = cli("compare", before, again, other, "--out", tmp_path)
    (row,) = (line.split() for line in out.splitlines() if line.startswith("contact_force_peak_n"))
    peaks = [summary_of(folder)["contact_force_peak_n"] for folder in (before, again, other)]
    assert status == 0 and list(map(float, row[1:])) == pytest.approx(peaks, rel=1e-3)
    assert "<svg" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("name", [*RUNS, "calibration"])
def test_analyze_finds_what_the_release_found(name, stored, cli):
    old = json.loads(json.loads((stored / "printed.json").read_text())[f"analyze {name}"])
    status, out, _ = cli(*shlex.split(analysis(stored, name)))
    new = json.loads(out)
    (was,), (now,) = old.pop("contacts"), new["contacts"]
    assert status == 0 and was.keys() <= now.keys()
    assert_same_figures(old, new, rel=0.02, abs=0.01)
    assert_same_figures({key: was[key] for key in ("kind", "start_s", "end_s")}, now, abs=0.05)


def test_a_calibration(stored, cli):
    file = stored / "calibration.yaml"
    assert cli("check", file)[0] == 0
    assert_in_force(load_configuration([read_layer(file)]), file)
    (contact,) = json.loads(cli(*shlex.split(analysis(stored, "calibration")))[1])["contacts"]
    assert np.linalg.norm(contact["force_n"]) == pytest.approx(29, abs=5)  # Not the load's 15 N.


# Slower cases


@pytest.mark.study
def test_the_programs_are_right_for_the_release(release):
    options = ("--noconftest", "--runxfail", "-p", "no:cacheprovider")
    out = python_of(release, "-m", "pytest", *options, HERE / "test_release_programs.py")
    assert " passed" in out


@pytest.mark.study
@pytest.mark.parametrize(
    "task", ["hammer", "wipe", "hand-force", "hand-impedance", "halt", "hit-and-push"]
)
def test_each_kind_of_summary_keeps_its_figures(task, release, tmp_path):
    line = f"run {task} --direct --out {shlex.quote(str(tmp_path))}"
    released_commands(release, {task: line}, compiled=True)
    old, new = summary_of(tmp_path), run_scenario(str(release / f"config/tasks/{task}.yaml"))
    assert new["completed"] and old.keys() <= new.keys()
    assert not [key for key, value in old.items() if value is not None and new[key] is None]


@pytest.mark.study
@pytest.mark.parametrize("name", RUNS)
def test_a_recording_of_the_released_nodes_opens_whole(name, release, tmp_path):
    pytest.importorskip("rclpy")
    line = f"run {RUNS[name]} --out {shlex.quote(str(tmp_path))}"
    released_commands(release, {name: line}, compiled=True)
    assert_opens_whole(tmp_path)
