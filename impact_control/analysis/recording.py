"""A trace as a rosbag2 recording, and back."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.analysis.trace import ArmTrace, Trace
from impact_control.messages import decode, objects, topics
from impact_control.messages.bags import BagFactory, BagWriter, read_messages
from impact_control.messages.decode import time_of
from impact_control.messages.encode import Encoder
from impact_control.messages.topics import ERROR, OK, WARN, Topic
from impact_control.model.arm import Arm
from impact_control.model.boxes import BoxState
from impact_control.model.records import Truth

_STATES = Topic("joint_states", topics.JOINT_STATE)

Entry = tuple[float, Topic, Any]


def write_recording(path: Path, trace: Trace, arm: Arm, parameters: str) -> None:
    """Write what a run without ROS would have published."""
    factory = BagFactory()
    encode = Encoder(arm, factory)
    entries = [(box.time, topics.TRUE_BOX, objects.encode_box(factory, *box)) for box in trace.box]
    for own in trace.arms:
        for time, topic, message in _arm_messages(own, trace.modes, encode):
            entries.append((time, topics.within(own.name, topic), message))
    entries += _diagnostics(trace, encode)
    with closing(BagWriter(path, parameters)) as writer:
        for time, topic, message in sorted(entries, key=lambda entry: entry[0]):
            writer.write(topic, time, message)


def _arm_messages(
    own: ArmTrace, modes: list[tuple[float, str]], encode: Encoder
) -> Iterator[Entry]:
    yield from ((state.time, _STATES, encode.state(state)) for state in own.states)
    for truth, applied in zip(own.truth, own.applied, strict=False):
        for topic, message in encode.truth(truth, applied):
            yield truth.time, topic, message
    switches = [time for time, _ in modes]
    for sent in own.commands:
        mode = modes[bisect_right(switches, sent.time) - 1][1]
        yield sent.time, topics.COMMAND, encode.command(sent.time, mode, sent)
    for held in own.watchdog_commands:
        yield held.time, topics.WATCHDOG, encode.command(held.time, "latched", held)
    yield from ((r.time, topics.RESIDUAL, encode.residual(r)) for r in own.residuals)
    yield from ((c.time, topics.CONTACTS, encode.contacts(c)) for c in own.contacts)
    yield from ((e.time, topics.IMPACTS, encode.event(e)) for e in own.events)
    yield from ((t, topics.REFERENCE, encode.joints(t, position=q)) for t, q in own.references)
    yield from ((t, topics.INTENT, encode.intent(t, intent)) for t, intent in own.intents)
    yield from ((t, topics.MODE, encode.text(mode)) for t, mode in modes)


def _diagnostics(trace: Trace, encode: Encoder) -> Iterator[Entry]:
    for time, node, cause in trace.faults:
        yield time, topics.DIAGNOSTICS, encode.status(time, node, ERROR, cause, {})
    end, count = trace.modes[-1][0] if trace.modes else 0.0, {"failed_solves": trace.failed_solves}
    if trace.refusal:
        refusal = {"refusal": trace.refusal}
        yield end, topics.DIAGNOSTICS, encode.status(end, "reference_generator", WARN, "", refusal)
    yield end, topics.DIAGNOSTICS, encode.status(end, "qp_controller", OK, "", count)


def read_recording(
    path: Path, arm: Arm, namespace: str = "", arm_names: Sequence[str] = ("",)
) -> Trace:
    """Read our own topics of a recording. The driver's states are left out."""
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    wanted = [topics.within(name, topic) for name in arm_names for topic in topics.RECORDED]
    wanted.append(topics.TRUE_BOX)
    by_name = {t.name if t.name[0] == "/" else f"{prefix}/{t.name}": t for t in wanted}
    found: dict[Topic, list[Any]] = defaultdict(list)
    for name, message in read_messages(path, by_name):
        found[by_name[name]].append(message)

    trace = Trace.of(arm_names)
    trace.box = [BoxState(*objects.decode_box(message)) for message in found[topics.TRUE_BOX]]
    for own in trace.arms:
        _read_arm(own, {t: found[topics.within(own.name, t)] for t in topics.RECORDED}, arm)
    for message in found[topics.within(trace.name, topics.COMMAND)]:
        trace.note_mode(time_of(message), message.header.frame_id)
    for message in found[topics.DIAGNOSTICS]:
        for status in message.status:
            if status.name.startswith(f"{prefix}/") or "/" not in status.name:
                _note_status(trace, time_of(message), status)
    if trace.name:
        _keep_common_samples(trace)
    return trace


def _read_arm(own: ArmTrace, found: dict[Topic, list[Any]], arm: Arm) -> None:
    own.residuals = [decode.residual(message) for message in found[topics.RESIDUAL]]
    own.contacts = [decode.contacts(message, arm) for message in found[topics.CONTACTS]]
    own.events = [decode.event(message) for message in found[topics.IMPACTS]]
    own.references = [(time_of(message), message.position) for message in found[topics.REFERENCE]]
    own.commands, own.watchdog_commands, own.applied = (
        list(filter(None, map(decode.command, found[topic])))
        for topic in (topics.COMMAND, topics.WATCHDOG, topics.TRUE_COMMAND)
    )
    told = sorted(found[topics.INTENT] + found[topics.WATCHDOG_INTENT], key=time_of)
    own.intents = [(time_of(message), decode.intent(message, arm)) for message in told]
    touches = {time_of(m): decode.contacts(m, arm).contacts for m in found[topics.TRUE_CONTACTS]}
    moving = {time_of(m): np.r_[m.position, m.velocity] for m in found[topics.TRUE_OBJECT]}
    for message in found[topics.TRUE_STATE]:
        time, joints = time_of(message), (message.position, message.velocity, message.effort)
        own.truth.append(Truth(time, *joints, touches.get(time, ()), moving.get(time)))


def _note_status(trace: Trace, time: float, status: Any) -> None:
    """Keep the fault or the refusal that a node's diagnostic status reports."""
    if status.level == ERROR:
        trace.note_fault(time, status.name.rpartition("/")[2], status.message)
    trace.refusal = decode.values(status).get("refusal") or trace.refusal
    failed = int(decode.values(status).get("failed_solves", 0))
    trace.failed_solves = max(trace.failed_solves, failed)


def _keep_common_samples(trace: Trace) -> None:
    """Line a cell's truths up. A recorder joins and leaves each topic at a different time."""
    series: list[list] = [trace.box, *(s for own in trace.arms for s in (own.truth, own.applied))]
    common = set.intersection(*({entry.time for entry in entries} for entries in series))
    for entries in series:
        entries[:] = [entry for entry in entries if entry.time in common]
