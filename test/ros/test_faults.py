"""Faults that strike the running graph, in contact and at speed, for both kinds of command."""

import json
import signal

import numpy as np
import pytest
from graph_support import PATIENCE, client_of, faulty, near_table, running, short_dip
from support import configure

from impact_control.analysis.metrics import limit_violations
from impact_control.analysis.recording import read_recording
from impact_control.analysis.signals import Signals
from impact_control.messages import topics

WHEN, END = 1.5, 3.2  # Robot time. The plan runs from just after 0.5 s.
FAULTS = {  # What a diagnostic must say. None: the fault is harmless.
    ("qp_controller", "kill"): "qp_controller gave no command",
    ("qp_controller", "freeze"): "qp_controller gave no command",
    ("qp_controller", "solve"): "the QP failed",
    ("contact_estimator", "kill"): "contact_estimator is silent",
    ("watchdog", "kill"): "the watchdog is silent",
    ("impact_detector", "kill"): None,
    ("reference_generator", "kill"): None,
    ("simulator", "stop"): "no joint state arrives",
    ("simulator", "repeat"): "repeats",
    ("simulator", "back"): "jumped back",
    ("simulator", "nan"): "is NaN",
    ("simulator", "lack"): "lacks lbr_A4",
    ("simulator", "shuffle"): None,
    ("simulator", "loss"): None,
}
QUICK = (1, 10)  # Of the faults: a freeze and damaged states, which the safety matrix lacks.
BLIND = ("stop", "repeat", "nan", "lack")
CASES = [(situation, kind) for situation in ("contact", "speed") for kind in ("effort", "position")]


def configuration_for(folder, situation, kind, **more):
    values = {
        "scene.driver": f"ros2_control_{kind}",
        "scene.duration": END - 0.5,
        "scene.lockstep_timeout": 2.0,
        "recorder.output": str(folder / "recording"),
    }
    if situation == "contact":
        values["scene.obstacle_offset"] = near_table("iiwa14")
        values["reference_generator.trajectory"] = short_dip(folder, 0.08, 1.4)
    else:
        rows = [{"time": 2.0, "joints": [1.0, -0.5, 0.5, 0.6, 0.8, 0.5, 1.0]}]
        (folder / "swing.yaml").write_text(json.dumps({"relative": True, "waypoints": rows}))
        values["reference_generator.trajectory"] = str(folder / "swing.yaml")
    task = "mug-placement" if situation == "contact" else ""
    return configure("iiwa14", values | more, task)


def matrix():
    """Each quick fault meets one of the four cases in each test run. The study has the rest."""
    for index, (node, fault) in enumerate(FAULTS):
        for number, case in enumerate(CASES):
            is_quick = index in QUICK and number == (index + 2) % 4
            yield pytest.param(node, fault, *case, marks=[] if is_quick else pytest.mark.study)


@pytest.mark.parametrize(("node", "fault", "situation", "kind"), list(matrix()))
def test_a_fault_ends_at_rest_with_its_cause_or_does_no_harm(
    node, fault, situation, kind, tmp_path
):
    configuration = configuration_for(tmp_path, situation, kind)
    with running(configuration, tmp_path, programs={node: faulty(node, fault, WHEN)}) as graph:
        if fault == "freeze":
            with client_of(graph.domain) as client:
                client.until(
                    lambda: "no command" in getattr(client.reports.get("/watchdog"), "message", "")
                )
            graph.children[node].send_signal(signal.SIGCONT)
        graph.children["simulator"].wait(PATIENCE)
    trace = read_recording(tmp_path / "recording", configuration.arm)
    signals = Signals(trace, configuration.arm)
    speed = np.abs(signals.velocity).max(axis=1)
    struck = signals.during(WHEN - 0.02, WHEN)
    assert signals.touching[struck].all() if situation == "contact" else speed[struck].min() > 0.5
    if fault == "loss":  # The command after a lost one covers two steps. We sent no such step.
        steps = np.diff([sent.set_point for sent in trace.commands], axis=0)
        assert (np.abs(steps) <= 0.005 * configuration.arm.limits.velocity).all()
        trace.applied.clear()
    assert limit_violations(signals) == 0
    assert signals.force[signals.during(WHEN, END)].max() < 25

    cause = FAULTS[node, fault]
    if cause is None:
        assert not trace.faults and not trace.watchdog_commands
        assert trace.references[-1][0] > END - 0.1
        assert situation == "contact" or signals.tracking_error[-1] < 0.005
        return
    assert any(cause in found.cause for found in trace.faults), trace.faults
    # Without states a bare torque interface can only be braked by the model.
    assert speed[-40:].max() < (0.06 if kind == "effort" and fault in BLIND else 0.005)
    assert not any(mode == "track" and time > WHEN for time, mode in trace.modes)
    if node == "qp_controller" and fault != "solve":
        assert trace.commands[-1].time == pytest.approx(WHEN)  # Also after the thaw.
        assert trace.watchdog_commands[0].time - WHEN <= 0.020 + 1e-6


@pytest.mark.study
def test_after_a_takeover_only_a_reset_and_a_start_resume(tmp_path):
    pushed = {"scene.endless": True, "scene.pushes": [6, 1.6, 600, 0, -1, 0, 0.03]}
    configuration = configuration_for(tmp_path, "contact", "effort", **pushed)
    frozen = {"qp_controller": faulty("qp_controller", "freeze", WHEN)}
    with (
        running(configuration, tmp_path, programs=frozen) as graph,
        client_of(graph.domain) as client,
    ):
        client.until(
            lambda: "no command" in getattr(client.reports.get("/watchdog"), "message", "")
        )
        graph.children["qp_controller"].send_signal(signal.SIGCONT)
        client.watch(topics.COMMAND)  # Each state is answered there, if only with the mode.
        client.until(lambda: client.stamp(topics.COMMAND) > WHEN + 0.5)
        client.until(lambda: client.text(topics.MODE) == "idle")
        refusal = client.call("qp_controller/start")
        assert not refusal.success and "watchdog/reset" in refusal.message
        assert client.call("watchdog/reset").success
        client.until(lambda: client.reports["/watchdog"].message == "released")
        assert client.text(topics.MODE) == "idle"
        client.start()
        client.until(lambda: client.reports["/watchdog"].message == "watching")
        assert client.text(topics.MODE) == "hold"
    trace = read_recording(tmp_path / "recording", configuration.arm)
    signals = Signals(trace, configuration.arm)
    assert limit_violations(signals) == 0
    handover = next(sent for sent in trace.commands if sent.time > WHEN + 0.01)
    before = [sent for sent in trace.watchdog_commands if sent.time < handover.time][-1]
    assert handover.torque == pytest.approx(before.torque, abs=0.5)
    assert np.abs(handover.torque).max() > 2
