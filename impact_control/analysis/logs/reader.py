"""Turn a log of any format into the joint states that a driver would have sent."""

import itertools
import logging
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from impact_control.analysis.logs.bag_log import read_bag
from impact_control.analysis.logs.containers import MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC
from impact_control.analysis.logs.csv_log import read_csv
from impact_control.analysis.logs.npz_log import read_npz
from impact_control.analysis.logs.options import Block, LogOptions, Warn
from impact_control.analysis.logs.plausibility import ModelCheck, has_arm_first, possible_rows
from impact_control.common.columns import SECONDS_PER_UNIT
from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.velocity_lag import VelocityLag, undone

_SHORTEST_STEP, _LONGEST_STEP = 2e-4, 0.2  # s. A factor of 1000, so that only one unit fits.
_LONGEST_REPEAT = 0.05  # s. Equal rows beyond this are an arm that really stands still.
_CLOCK_RESET = 1.0  # s
_VELOCITY_FILTER = 0.002  # s
_LAG_SAMPLES = 300_000

_log = logging.getLogger(__name__)


class Log:
    """A recording. Each iteration streams its states, with times from the first sample."""

    def __init__(
        self, path: Path, arm: Arm, options: LogOptions, joint_names: Sequence[str] = ()
    ) -> None:
        """`joint_names` are the joints' names in the log, if they are not those of the URDF."""
        self.path = path
        self.warnings: list[str] = []
        self._arm = arm
        self._options = options
        self._joint_names = joint_names or arm.joint_names
        self._joints: slice | None = None

    def __iter__(self) -> Iterator[JointState]:
        check, count = ModelCheck(self._arm), 0
        with blame(self.path):
            for state in self._states():
                if state.time > self._options.end:
                    break
                if state.time >= self._options.start:
                    check.add(state)
                    count += 1
                    yield state
            if count < 2:
                raise InputError("fewer than two samples at different times")
            if doubt := check.conclude():
                self.warn(doubt)

    def warn(self, text: str) -> None:
        """Note a doubt about this recording, once however often it is read."""
        if text not in self.warnings:
            self.warnings.append(text)
            _log.warning("%s: %s", self.path, text)

    def _format(self) -> Callable[[Path, Sequence[str], LogOptions, Warn], Iterator[Block]]:
        if self.path.is_dir():
            return read_bag
        try:
            with self.path.open("rb") as stream:
                head = stream.read(len(SQLITE_MAGIC))
        except OSError as error:
            raise InputError(str(error.strerror)) from None
        if head.startswith((MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC)):
            return read_bag
        return read_npz if head.startswith(b"PK\x03\x04") else read_csv

    def _rows(self, left_out: Counter[str]) -> Iterator[tuple[float, Array, Array | None, Array]]:
        """Yield the sound rows in SI units."""
        options, count, origin, unit = self._options, 0, None, 0.0
        angle = math.pi / 180 if options.degrees else 1.0
        for block in self._format()(self.path, self._joint_names, options, self.warn):
            if options.rate:
                stamps, unit = count + np.arange(len(block.position), dtype=float), 1 / options.rate
            elif block.time is None:
                raise InputError(
                    "no time column; name it with --column time=NAME, or give the rate with --rate"
                )
            else:
                stamps, unit = block.time, unit or self._time_unit(block.time, block.time_unit)
            count += len(stamps)
            joints = self._own_joints(angle * block.position, block.torque)
            position = angle * block.position[:, joints]
            torque = options.torque_sign * block.torque[:, joints]
            is_given = block.velocity is not None and not np.isnan(block.velocity).all()
            is_given &= options.columns.get("velocity") != ""
            velocity = angle * np.asarray(block.velocity)[:, joints] if is_given else None
            present = [stamps, position, torque, *([] if velocity is None else [velocity])]
            finite = np.flatnonzero((np.abs(np.column_stack(present)) < 1e20).all(axis=1))
            sound = finite[possible_rows(position[finite], self._arm)]
            left_out["lack a value, or hold NaN or infinity,"] += len(stamps) - len(finite)
            left_out["are beyond the joints' limits"] += len(finite) - len(sound)
            for row in sound.tolist():
                origin = stamps[row] if origin is None else origin
                time = round(float(stamps[row] - origin) * unit, 6)
                yield time, position[row], None if velocity is None else velocity[row], torque[row]

    def _own_joints(self, positions: Array, torques: Array) -> slice:
        """Return which columns are the arm's. Others, such as fingers, come before or after."""
        dof, count = self._arm.dof, positions.shape[1]
        if count > dof and self._joints is None:
            is_first = has_arm_first(np.nan_to_num(positions), np.nan_to_num(torques), self._arm)
            self._joints, end = (slice(dof), "first") if is_first else (slice(-dof, None), "last")
            self.warn(f"it holds {count} joints, of which the {end} {dof} are taken as the arm's")
        return self._joints or slice(dof)

    def _time_unit(self, stamps: Array, stated: str) -> float:
        """Return the seconds in one unit of the stamps."""
        unit = self._options.time_unit or stated
        if unit and unit not in SECONDS_PER_UNIT:
            raise unknown("unit of time", unit, SECONDS_PER_UNIT)
        steps = np.diff(stamps[np.isfinite(stamps)])
        if not (steps > 0).any():
            raise InputError("the time does not advance; sort the rows, or give --rate")
        step = float(np.median(steps[steps > 0]))
        for name in [unit] if unit else ["s", "ms", "us", "ns"]:
            seconds = step * SECONDS_PER_UNIT[name]
            if (unit or name == "s" or seconds > _SHORTEST_STEP) and seconds <= _LONGEST_STEP:
                if not unit and name != "s":
                    self.warn(f"time advances by {step:g}, so it is read as {name} (--time-unit)")
                return SECONDS_PER_UNIT[name]
        raise InputError(f"time advances by {step:g} {unit or 'a row'}; check --time-unit")

    def _ordered(self) -> Iterator[tuple[JointState, bool]]:
        """Drop repeated and late rows. Yield each state, and whether its velocity was given."""
        left_out: Counter[str] = Counter()
        last: JointState | None = None
        last_values = b""
        for time, position, given, torque in self._rows(left_out):
            period = math.inf if last is None else time - last.time
            values = position.tobytes() + torque.tobytes()
            if period < -_CLOCK_RESET:
                raise InputError(f"time jumps back by {-period:.1f} s; split or sort the log")
            left_out["go back in time"] += period < 0
            if period <= 0 or (values == last_values and period < _LONGEST_REPEAT):
                continue
            if last is not None:
                position = self._arm.unwrapped(position, last.position)
            if (velocity := given) is None:
                velocity = _rate(last, position, period) if last else np.full_like(position, np.nan)
            last, last_values = JointState(time, position, velocity, torque), values
            yield last, given is not None
        for cause, count in (+left_out).items():
            self.warn(f"{count} rows {cause} and were left out")

    @cached_property
    def _lag(self) -> float:
        """The samples by which the given velocities lag, judged from the first of the log."""
        lag = VelocityLag()
        most = _LAG_SAMPLES if self._options.undoes_lag else 0
        for state, is_given in itertools.islice(self._ordered(), most):
            if not is_given:
                break
            lag.step(state.time, state.position, state.velocity)
        if lag.samples:
            self.warn(f"the velocities lag by {lag.samples:.1f} samples, which was undone")
        return lag.samples

    def _states(self) -> Iterator[JointState]:
        """Mend the velocities. The first sample has no past, so it may take the second's."""
        lag, first = self._lag, None
        last: JointState | None = None
        for state, is_given in self._ordered():
            before, last = last, state
            if before is None:
                first = state
                continue
            if lag and is_given:
                state = replace(state, velocity=undone(state.velocity, before.velocity, lag))
            if first is not None:
                change = last.velocity - first.velocity if is_given else 0.0
                is_sound = is_given and not lag
                yield first if is_sound else replace(first, velocity=state.velocity - change)
                first = None
            yield state


def _rate(last: JointState, position: Array, period: float) -> Array:
    """Return the causal, lightly filtered derivative of the position."""
    travel = position - last.position
    if math.isnan(last.velocity[0]):
        return travel / period
    return (travel + _VELOCITY_FILTER * last.velocity) / (period + _VELOCITY_FILTER)
