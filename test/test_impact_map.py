"""Fitting, saving, refusing and generating impact maps."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, configure

from impact_control.common.errors import InputError
from impact_control.configuration.loading import task_variants
from impact_control.reference.spreading.impact_map import ImpactMap, configured_map, read_impact_map
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.kinds import load_scenario

SHIPPED = json.loads((ROOT / "config/impact_maps/dual-grab.json").read_text())
CONDITIONS = SHIPPED["conditions"]


def smooth(heights):
    first, second = heights
    return np.array([second - first, 0, 0.4 + first + 3 * second**2, 0, 8 * (first - second), 0])


def test_a_saved_map_interpolates_a_smooth_function_and_does_not_extrapolate(tmp_path):
    heights = np.array(list(product(np.linspace(-0.1, 0.1, 5), repeat=2)))
    ImpactMap(CONDITIONS, heights, np.array([smooth(h) for h in heights])).write(
        tmp_path / "m.json"
    )
    found = read_impact_map(tmp_path / "m.json", CONDITIONS)
    for between in np.random.default_rng(0).uniform(-0.1, 0.1, (20, 2)):
        assert found.predict(between) == pytest.approx(smooth(between), abs=0.02)
    assert found.predict(np.array([0.9, 0.0])) == pytest.approx(smooth([0.1, 0.0]), abs=0.02)


@pytest.mark.parametrize("task", ["dual-grab", "dual-grab-planar", "hit-and-push"])
def test_each_shipped_variant_has_its_map(task):
    for variant in task_variants(task):
        configuration = load_scenario([], task, variant)
        found = configured_map(configuration.arm, configuration.settings)
        assert (found is None) == (variant in ("no-impact-map", "slow-contact"))


@pytest.mark.parametrize(
    ("robot", "values", "reason"),
    [
        ("iiwa14", {}, "made for robot 'fr3', not 'iiwa14'"),
        ("fr3", {"reference_generator.box_mass": 2.0}, "made for box_mass 1.5, not 2.0"),
        ("fr3", {"reference_generator.box_size": [0.2, 0.2, 0.2]}, "made for box_size"),
        ("fr3", {"reference_generator.impact_speed": 0.3}, "made for impact_speed 0.6, not 0.3"),
        ("fr3", {"reference_generator.impact_map": "absent.json"}, "absent.json"),
    ],
)
def test_a_map_for_other_conditions_is_refused_with_the_reason(robot, values, reason):
    configuration = configure(
        robot, {"reference_generator.impact_map": "dual-grab", **values}, "dual-grab"
    )
    with pytest.raises(InputError, match=reason):
        configured_map(configuration.arm, configuration.settings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "not an impact map"),
        (json.dumps(SHIPPED | {"format_version": 2}), "upgrade"),
        (json.dumps(SHIPPED | {"conditions": {}}), "'robot' is missing"),
        (json.dumps(SHIPPED | {"heights": [[0, 0], [0]]}), "heights: expected 2 numbers"),
        (json.dumps(SHIPPED | {"heights": [[0, 0], [0, np.nan]]}), "finite"),
        (json.dumps(SHIPPED | {"heights": [[0, 0], [0, 10**400]]}), "finite"),
        (json.dumps(SHIPPED | {"twists": SHIPPED["twists"][1:]}), "25 rows of heights, but 24"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_map_names_its_file_and_the_cause(text, cause, tmp_path):
    (tmp_path / "map.json").write_text(text)
    with pytest.raises(InputError, match=f"map.json: .*{cause}"):
        read_impact_map(tmp_path / "map.json", CONDITIONS)


@given(
    key=st.sampled_from(sorted(SHIPPED)),
    value=st.recursive(st.none() | st.floats() | st.text(max_size=3), st.lists, max_leaves=8),
)
def test_no_value_in_a_map_gives_a_traceback(key, value, tmp_path):
    (tmp_path / "map.json").write_text(json.dumps(SHIPPED | {key: value}))
    try:
        found = read_impact_map(tmp_path / "map.json", CONDITIONS)
    except InputError as error:
        assert "map.json" in str(error)
    else:
        assert np.isfinite(found.predict(np.zeros(2))).all()


def test_the_command_makes_a_map_that_a_run_accepts(cli, tmp_path):
    file, lighter = tmp_path / "maps" / "push.json", "reference_generator.box_mass=2"
    command = ("impact-map", "hit-and-push", "--set", lighter, "--out", file, "--points", 3)
    assert cli(*command, "--reach", 0.03, "--jobs", 2)[0] == 0
    values = {"reference_generator.box_mass": 2, "reference_generator.impact_map": str(file)}
    configuration = configure("fr3", values, "hit-and-push")
    speed = configured_map(configuration.arm, configuration.settings).predict(np.zeros(1))[0]
    assert 0.15 < speed < 0.4  # An arm of about 6 kg shares its 0.4 m/s, and friction brakes.
    status, _, errors = cli(*command)
    assert status == 2 and "--overwrite" in errors


@pytest.mark.parametrize(
    "arguments", [["hammer"], ["--points", 1], ["--reach", "nan"], ["--jobs", 0]]
)
def test_the_command_refuses_bad_input(arguments, cli, tmp_path):
    status, _, errors = cli("impact-map", *arguments, "--out", tmp_path / "map.json")
    assert (status, len(errors.splitlines()), list(tmp_path.iterdir())) == (2, 1, [])


def test_a_simulation_makes_a_missing_map_once_and_keeps_it(capsys, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    configuration = configure("panda", {}, "hit-and-push")
    with pytest.raises(InputError, match="simulate the task once"):
        configured_map(configuration.arm, configuration.settings)
    for makes_it in (True, False):
        found = DirectRun(configuration).controller.job.impact_map
        assert ("making an impact map" in capsys.readouterr().err) == makes_it
        assert found.conditions["robot"] == "panda" and found.predict(np.zeros(1))[0] > 0.1
