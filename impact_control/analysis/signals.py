"""The ground truth of a run as arrays over time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from impact_control.analysis.trace import Trace
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.records import Contact, Intent

Mask = NDArray[np.bool_]
SENSOR_WINDOW = 0.01  # s
_TOUCHING = 0.1  # N
_SAME_CONTACT = 0.2  # s. A shorter gap is a bounce, and starts no new contact.


def sensor_mean(times: Array, values: Array) -> Array:
    """Return at each sample the mean over the last 10 ms, as a 100 Hz sensor would report it."""
    integral = np.cumsum(values * np.diff(times, prepend=times[0]))
    return (integral - np.interp(times - SENSOR_WINDOW, times, integral)) / SENSOR_WINDOW


def force_size(contacts: Sequence[Contact]) -> float:
    """Return the size of the net force, or of one link's force where that is larger."""
    forces = [contact.force.tolist() for contact in contacts]
    net = [sum(parts) for parts in zip(*forces, strict=True)]
    return max(math.hypot(*force) for force in (*forces, net))


def _beyond(intent: Intent | None, contacts: Sequence[Contact]) -> Sequence[Contact]:
    meant = [c for c in contacts if intent and (intent.anywhere or c.link == intent.link)]
    if intent is None or not meant:
        return contacts
    first = max(meant, key=lambda contact: contact.force @ contact.force)
    rest = replace(first, force=first.force - intent.part_of(first.force))
    return [rest if contact is first else contact for contact in contacts]


class Signals:
    """One arm's row or value for each sample of the simulator.

    Attributes:
        records: That arm's part of the trace.
    """

    def __init__(self, trace: Trace, arm: Arm, index: int = 0) -> None:
        self.trace, self.records = trace, trace.arms[index]
        self.arm = arm
        self.time = np.array([truth.time for truth in self.records.truth])
        self.position = np.array([truth.position for truth in self.records.truth])
        self.velocity = np.array([truth.velocity for truth in self.records.truth])
        self.torque = np.array([truth.torque for truth in self.records.truth])

    @cached_property
    def arms(self) -> list["Signals"]:
        """The signals of each arm of the run."""
        return [
            self if records is self.records else Signals(self.trace, self.arm, index)
            for index, records in enumerate(self.trace.arms)
        ]

    @cached_property
    def first_touch(self) -> int | None:
        """The first sample in which the arm touches anything."""
        return next((at for at, truth in enumerate(self.records.truth) if truth.contacts), None)

    @cached_property
    def force(self) -> Array:
        """The contact force in N, as 10 ms means."""
        return sensor_mean(self.time, self._sampled_force)

    @cached_property
    def instant_force(self) -> Array:
        """The highest force in N within each sample. Only springs tell more than its mean."""
        return np.array(
            [
                max([force_size(truth.contacts), *(c.force_ceiling for c in truth.contacts)])
                for truth in self.records.truth
            ]
        )

    @cached_property
    def unintended_force(self) -> Array:
        """The contact force in N less what the mode intended, as 10 ms means."""
        return sensor_mean(self.time, self._sampled_unintended_force)

    @cached_property
    def instant_unintended_force(self) -> Array:
        """The highest force in N within each sample, less the intended share of its mean."""
        return self.instant_force - (self._sampled_force - self._sampled_unintended_force)

    @cached_property
    def _sampled_force(self) -> Array:
        return np.array([force_size(truth.contacts) for truth in self.records.truth], dtype=float)

    @cached_property
    def _sampled_unintended_force(self) -> Array:
        intents = [None, *(intent for _, intent in self.records.intents)]
        latest = np.searchsorted([time for time, _ in self.records.intents], self.time - 1e-7)
        sizes = [
            force_size(_beyond(intents[index], truth.contacts))
            for index, truth in zip(latest, self.records.truth, strict=True)
        ]
        return np.array(sizes, dtype=float)

    @cached_property
    def touching(self) -> Mask:
        """Whether the arm is in contact."""
        return self.force > _TOUCHING

    @cached_property
    def contacts(self) -> list[tuple[float, float]]:
        """The start and the end of each contact, bounces included."""
        times = self.time[self.touching]
        pieces = np.split(times, np.flatnonzero(np.diff(times) > _SAME_CONTACT) + 1)
        return [(float(piece[0]), float(piece[-1])) for piece in pieces if len(piece)]

    @cached_property
    def tool(self) -> Array:
        """The position of the tool, in m."""
        return np.array([self.arm.tool_pose(row).translation for row in self.position])

    @cached_property
    def tracking_error(self) -> Array:
        """The tool's distance from its reference, in m."""
        return np.linalg.norm(self.tracking_offset, axis=1)

    @cached_property
    def tracking_offset(self) -> Array:
        """From the tool to its reference, in m. It is NaN before there is one.

        Once a plan has been followed, its end stays the reference, wherever the arm then holds.
        """
        references = self.records.references
        if spans := self.spans("track") or self.spans("hybrid"):
            references = [entry for entry in references if entry[0] < spans[-1][1]]
        if not references:
            return np.full_like(self.tool, np.nan)
        times = np.array([time for time, _ in references])
        wanted = np.array([self.arm.tool_pose(row).translation for _, row in references])
        latest = np.searchsorted(times, self.time + 1e-7) - 1
        return np.where(latest[:, None] < 0, np.nan, wanted[latest] - self.tool)

    def spans(self, mode: str) -> list[tuple[float, float]]:
        """Return when the controller entered and left a mode."""
        modes = self.trace.modes
        ends = [time for time, _ in modes[1:]] + [float(self.time[-1])]
        return [
            (start, end) for (start, name), end in zip(modes, ends, strict=False) if name == mode
        ]

    def during(self, start: float, end: float) -> Mask:
        """Select the samples in a closed span of time."""
        return (self.time >= start) & (self.time <= end)
