"""A trace as a rosbag2 recording, and back. Both transports leave the same topics."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.analysis.trace import Trace
from impact_control.messages import decode, topics
from impact_control.messages.bags import BagFactory, BagWriter, read_messages
from impact_control.messages.encode import ERROR, OK, WARN, Encoder
from impact_control.messages.topics import Topic
from impact_control.model.arm import Arm
from impact_control.model.records import ContactSet, Truth

_STATES = Topic("joint_states", topics.JOINT_STATE)


def write_recording(path: Path, trace: Trace, arm: Arm, parameters: str) -> None:
    """Write what a run without ROS would have published."""
    writer = BagWriter(path, parameters)
    try:
        for time, topic, message in sorted(trace_messages(trace, arm), key=lambda entry: entry[0]):
            writer.write(topic, time, message)
    finally:
        writer.close()


def trace_messages(trace: Trace, arm: Arm) -> Iterator[tuple[float, Topic, Any]]:
    """Yield the time, topic and message of all that a trace holds."""
    encode = Encoder(arm, BagFactory())
    for state in trace.states:
        effort = np.zeros(0) if state.torque is None else state.torque
        fields = {"position": state.position, "velocity": state.velocity, "effort": effort}
        yield state.time, _STATES, encode.joints(state.time, "", **fields)
    for truth, applied in zip(trace.truth, trace.applied, strict=False):
        for topic, message in encode.truth(truth, applied):
            yield truth.time, topic, message
    switches = [time for time, _ in trace.modes]
    for sent in trace.commands:
        mode = trace.modes[bisect_right(switches, sent.time) - 1][1]
        yield sent.time, topics.COMMAND, encode.command(sent.time, mode, sent)
    yield from ((r.time, topics.RESIDUAL, encode.residual(r)) for r in trace.residuals)
    yield from ((c.time, topics.CONTACTS, encode.contacts(c)) for c in trace.contacts)
    yield from ((e.time, topics.IMPACTS, encode.event(e)) for e in trace.events)
    yield from ((t, topics.REFERENCE, encode.joints(t, position=q)) for t, q in trace.references)
    yield from ((t, topics.MODE, encode.text(mode)) for t, mode in trace.modes)
    for time, node, cause in trace.faults:
        yield time, topics.DIAGNOSTICS, encode.status(time, node, ERROR, cause, {})
    if trace.refusal:
        refusal = {"refusal": trace.refusal}
        yield (
            switches[-1],
            topics.DIAGNOSTICS,
            encode.status(switches[-1], "reference_generator", WARN, "", refusal),
        )
    end, count = switches[-1] if switches else 0.0, {"failed_solves": trace.failed_solves}
    yield end, topics.DIAGNOSTICS, encode.status(end, "qp_controller", OK, "", count)


def read_recording(path: Path, arm: Arm, namespace: str = "") -> Trace:
    """Read our own topics of a recording. The driver's states are left out."""
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    by_name = {t.name if t.name[0] == "/" else f"{prefix}/{t.name}": t for t in topics.RECORDED}
    found: dict[Topic, list[Any]] = defaultdict(list)
    for name, message in read_messages(path, by_name):
        found[by_name[name]].append(message)

    def time(message: Any) -> float:
        return decode.seconds(message.header.stamp)

    trace = Trace(
        residuals=[decode.residual(message) for message in found[topics.RESIDUAL]],
        contacts=[decode.contacts(message, arm) for message in found[topics.CONTACTS]],
        events=[decode.event(message) for message in found[topics.IMPACTS]],
        references=[(time(message), message.position) for message in found[topics.REFERENCE]],
        commands=list(filter(None, map(decode.command, found[topics.COMMAND]))),
        watchdog_commands=list(filter(None, map(decode.command, found[topics.WATCHDOG]))),
        applied=list(filter(None, map(decode.command, found[topics.TRUE_COMMAND]))),
    )
    touches = {
        time(message): decode.contacts(message, arm) for message in found[topics.TRUE_CONTACTS]
    }
    moving = {time(m): np.r_[m.position, m.velocity] for m in found[topics.TRUE_OBJECT]}
    for message in found[topics.TRUE_STATE]:
        contacts = touches.get(time(message), ContactSet(0.0)).contacts
        trace.truth.append(
            Truth(
                time(message),
                message.position,
                message.velocity,
                message.effort,
                contacts,
                moving.get(time(message)),
            )
        )
    for message in found[topics.COMMAND]:
        trace.note_mode(time(message), message.header.frame_id)
    for message in found[topics.DIAGNOSTICS]:
        for status in message.status:
            if status.name.startswith(prefix) or "/" not in status.name:
                note_status(trace, time(message), status)
    return trace


def note_status(trace: Trace, time: float, status: Any) -> None:
    """Keep the fault or the refusal that a node's diagnostic status reports."""
    if status.level == ERROR:
        trace.note_fault(time, status.name.rpartition("/")[2], status.message)
    trace.refusal = decode.values(status).get("refusal") or trace.refusal
    failed = int(decode.values(status).get("failed_solves", 0))
    trace.failed_solves = max(trace.failed_solves, failed)
