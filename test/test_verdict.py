"""The verdict on a run, and the plain names of its figures."""

import ast
import re

import numpy as np
import pytest
from support import ROOT, configure, shipped, start_of

from impact_control.analysis.figure_names import FIGURE_NAMES, named_figures
from impact_control.analysis.metrics import lasting_force, tracking_figures
from impact_control.analysis.signals import Signals
from impact_control.analysis.trace import Trace
from impact_control.analysis.verdict import Outcome
from impact_control.configuration.schema import DEFINITIONS
from impact_control.model.records import Contact, Intent, Truth
from impact_control.scenarios.bounds import judge
from impact_control.scenarios.results import RunLabel, summarise

PERIOD, UP = 0.005, np.array([0.0, 0.0, 1.0])
PEAK_BOUND = {"qp_controller.peak_force_limit": 80}
TABLE = {"scene.boxes": [2.0, 0, 0, 0.1, 0.1, 0.1, 0, 0, 0]}


def pressed(*stretches, intended=0.0):
    """Return the trace of a resting arm whose tool feels each force for its time."""
    trace, posture = Trace(completed=True), start_of(shipped())
    forces = [force for force, time in ((0, 0.1), *stretches) for _ in range(round(time / PERIOD))]
    for sample, force in enumerate(forces):
        contacts = (Contact(7, np.zeros(3), force * UP),) if force else ()
        trace.truth.append(Truth(PERIOD * sample, posture, 0 * posture, 0 * posture, contacts))
    if intended:
        trace.note_intent(0.0, Intent(7, np.zeros(3), intended * UP))
    return trace


def judged(trace, values=None, **figures):
    """Return the verdict and its checks by subject. `figures` replace those of the summary."""
    configuration = configure(values=values) if values else shipped()
    signals = Signals(trace, configuration.arm)
    summary = summarise(signals, configuration, RunLabel("test", "default", "direct"))
    verdict = judge(signals, summary | figures, configuration.settings)
    return verdict, {check.subject: check for check in verdict.checks}


def test_bounds_that_held_get_their_margins_and_the_window_that_is_left_out():
    verdict, checks = judged(pressed((50, 0.1), (12, 1.0)), PEAK_BOUND)
    assert verdict.headline == "Every bound held." and verdict.is_good
    assert checks["Peak force"].detail == "50 N: 30 N under the peak_force_limit of 80 N."
    lasting = checks["Lasting force"].detail
    assert lasting.startswith("12 N: 3 N under the force_limit of 15 N.")
    assert "without the first 0.3 s" in lasting and re.search(
        r"above 18 N .* for 0\.10?5? s", lasting
    )


@pytest.mark.parametrize(
    ("stretches", "outcome"),
    [
        ([(14.9, 1.0)], Outcome.HELD),
        ([(15.1, 1.0)], Outcome.EXCEEDED),
        ([(18.1, 0.45)], Outcome.BROKEN),
        ([(60, 0.2)], Outcome.UNTESTED),
        ([(60, 0.2), (5, 0.3), (0, 0.3)] * 3, Outcome.EXCEEDED),
        ([(60, 0.2), (0, 0.3)] * 6, Outcome.BROKEN),  # Each blow hides in its first 0.3 s.
    ],
)
def test_the_lasting_force_is_judged_by_its_level_and_by_its_time_over(stretches, outcome):
    verdict, checks = judged(pressed(*stretches), PEAK_BOUND)
    assert checks["Lasting force"].outcome is outcome
    assert (verdict.is_good, verdict.is_bad) == (outcome is Outcome.HELD, outcome is Outcome.BROKEN)
    assert ("held" in verdict.headline) == (outcome in (Outcome.HELD, Outcome.UNTESTED))


def test_without_an_intent_the_lasting_force_is_the_summarys():
    signals = Signals(pressed((50, 0.1), (9, 0.5), (13, 0.1)), shipped().arm)
    assert lasting_force(signals) == tracking_figures(signals)["contact_force_p95_n"] > 12


def test_only_the_force_beyond_an_intent_counts():
    verdict, checks = judged(pressed((105, 1.0), intended=100), PEAK_BOUND)
    assert verdict.is_good and "105 N in all, and 5 N beyond" in checks["Peak force"].detail
    verdict, checks = judged(pressed((190, 1.0), intended=100), PEAK_BOUND)
    assert verdict.headline == "The bound on the peak force and the lasting force was broken."
    assert checks["Lasting force"].detail.startswith(
        "90 N beyond what the mode intends: 75 N above"
    )


def test_the_worst_arm_of_a_cell_counts():
    trace = pressed((5, 1.0))
    trace.others.append(pressed((90, 1.0)))
    _, checks = judged(trace, PEAK_BOUND)
    assert checks["Peak force"].outcome is checks["Lasting force"].outcome is Outcome.BROKEN


def test_a_run_that_touches_nothing_proves_no_force_bound():
    verdict, checks = judged(pressed(), PEAK_BOUND, impulsive_torque_ratio=0.0)
    assert verdict.headline.startswith("Nothing was touched") and not verdict.is_good
    for subject in ("Peak force", "Lasting force", "Impulsive torque"):
        assert checks[subject].outcome is Outcome.UNTESTED


@pytest.mark.parametrize(
    ("values", "outcome", "words"),
    [
        ({}, Outcome.UNBOUNDED, "90 N, and peak_force_limit is not set."),
        (PEAK_BOUND | TABLE, Outcome.BROKEN, "not a spring"),
        (
            PEAK_BOUND | TABLE | {"scene.obstacle_stiffness": 2e5},
            Outcome.BROKEN,
            "200 kN/m is stiffer",
        ),
        (
            PEAK_BOUND | {"scene.pushes": [6, 5, 6, 0, 1, 0, 0.1]},
            Outcome.BROKEN,
            "no hand or object",
        ),
    ],
)
def test_the_peak_names_what_its_bound_does_not_cover(values, outcome, words):
    verdict, checks = judged(pressed((90, 0.02), (10, 0.5)), values)
    assert checks["Peak force"].outcome is outcome and words in checks["Peak force"].detail
    assert "peak force" in verdict.headline and not verdict.is_good


@pytest.mark.parametrize(
    ("figures", "subject", "words"),
    [
        ({"impulsive_torque_ratio": 1.25}, "Impulsive torque", "25 % above"),
        ({"limit_violations": 3}, "Joint limits", "3 samples broke"),
        ({"qp_failures": 2}, "Failed solves", "2 of the QPs"),
        ({"completed": False}, "Completion", "cut short"),
        ({"refusal": "it is too fast"}, "Catch", "it is too fast"),
        ({"box_held": False}, "Box", "not held"),
    ],
)
def test_each_other_failure_is_in_the_headline(figures, subject, words):
    verdict, checks = judged(pressed((10, 0.5)), PEAK_BOUND, **figures)
    assert (
        verdict.is_bad and subject.lower() in verdict.headline and words in checks[subject].detail
    )


def test_the_terminal_and_the_report_open_with_a_broken_bound(cli, tmp_path):
    short = "--variant", "baseline", "--direct", "--set", "scene.duration=3.5"
    status, out, _ = cli("run", "mug-placement", *short, "--out", tmp_path)
    headline, report = out.splitlines()[0], (tmp_path / "report.html").read_text()
    assert status == 0 and headline.startswith("The bound on the lasting force was broken.")
    assert re.search(r"^Lasting force, 95th percentile +[\d.]+ N$", out, re.MULTILINE)
    assert report.index(headline) < report.index("<svg") < report.index("contact_force_p95_n")


def words_in(source):
    """Return each text of some code that could be a key. An f-string stands for each axis."""
    for node in ast.iter_child_nodes(source):
        if isinstance(node, ast.JoinedStr):
            parts = [getattr(part, "value", None) for part in node.values]
            texts = ["".join(p if isinstance(p, str) else axis for p in parts) for axis in "xyz"]
        elif isinstance(node, ast.Constant):
            texts = [node.value] if isinstance(node.value, str) else []
        else:
            texts = words_in(node)
        yield from (text for text in texts if re.fullmatch(r"[a-z][a-z0-9_]+", text))


def test_every_key_that_a_summary_can_hold_has_a_plain_name():
    """Running every scenario would take minutes, so the keys are read from the code."""
    package = ROOT / "impact_control"
    files = [package / "analysis/metrics.py", *package.glob("scenarios/figures/*.py")]
    sources = [ast.parse(file.read_text()) for file in files]
    results = ast.parse((package / "scenarios/results.py").read_text()).body
    sources += [n for n in results if getattr(n, "name", "") in ("summarise", "_behaviour_figures")]
    words = {word for source in sources for word in words_in(source)}
    choices = {choice for own in DEFINITIONS.values() for choice in own.choices}
    modes = {"idle", "press", "approach", "carry", "set_down", "let_go"}
    keys = words - choices - modes - {"xyz", "valid"}
    assert keys >= {"seed", "box_error_m", "frequency_z_radps", "path_error_m"}
    assert keys <= FIGURE_NAMES.keys()
    assert len({FIGURE_NAMES[key].name for key in keys}) == len(keys)
    units = {"n": "N", "s": "s", "m": "m", "nm": "Nm", "mps": "m/s", "radps": "rad/s", "npm": "N/m"}
    for key in keys - {"torque_effort"}:
        assert FIGURE_NAMES[key].unit == units.get(key.rpartition("_")[2], ""), key


def test_figures_get_their_units_and_an_unknown_one_keeps_its_key():
    values = {"path_error_m": 0.00123, "impulsive_force_n": 12553.2, "fault": None, "newer": 2}
    assert [figure[1:] for figure in named_figures(values)] == [
        ("Largest error along the surface", "1.23 mm"),
        ("Highest force, as a 10 ms mean", "12553 N"),
        ("newer", "2"),
    ]
