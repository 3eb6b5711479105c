"""A cell's trace as one rosbag2 recording, and back."""

from pathlib import Path

from impact_control.analysis import recording
from impact_control.analysis.trace import Trace
from impact_control.configuration.loading import Configuration
from impact_control.messages import cell, decode, topics
from impact_control.messages.bags import BagFactory, BagWriter, read_messages
from impact_control.model.cell import CellParameters
from impact_control.scenarios.grab.trace import CellTrace
from impact_control.sim.grab.simulator import BoxState


def write_recording(path: Path, trace: CellTrace, configuration: Configuration) -> None:
    """Write what a run without ROS would have published."""
    factory, names = BagFactory(), configuration.settings[CellParameters].arm_names
    entries = [(box.time, cell.TRUE_BOX, cell.encode_box(factory, *box)) for box in trace.box]
    for name, own in zip(names, trace.arms, strict=True):
        for time, topic, message in recording.trace_messages(own, configuration.arm):
            entries.append((time, cell.within(name, topic), message))
    writer = BagWriter(path, configuration.to_yaml())
    try:
        for time, topic, message in sorted(entries, key=lambda entry: entry[0]):
            writer.write(topic, time, message)
    finally:
        writer.close()


def read_recording(path: Path, configuration: Configuration) -> CellTrace:
    """Read the samples for which the recording has the whole truth."""
    names = configuration.settings[CellParameters].arm_names
    trace = CellTrace([recording.read_recording(path, configuration.arm, name) for name in names])
    for name, message in read_messages(path, (f"/{cell.TRUE_BOX.name}", topics.DIAGNOSTICS.name)):
        if name != topics.DIAGNOSTICS.name:
            trace.box.append(BoxState(*cell.decode_box(message)))
            continue
        for status in message.status:  # The shared nodes are in no arm's namespace.
            recording.note_status(trace.arms[0], decode.seconds(message.header.stamp), status)
    _keep_common_samples(trace.box, trace.arms)
    return trace


def _keep_common_samples(box: list[BoxState], arms: list[Trace]) -> None:
    """A recorder joins and leaves each topic at a slightly different time."""
    series: list[list] = [box, *(own.truth for own in arms), *(own.applied for own in arms)]
    common = set.intersection(*({entry.time for entry in entries} for entries in series))
    for entries in series:
        entries[:] = [entry for entry in entries if entry.time in common]
