"""Turn a log of any format into the joint states that a driver would have sent."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from impact_control.analysis.logs.bag_log import read_bag
from impact_control.analysis.logs.containers import MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC
from impact_control.analysis.logs.csv_log import read_csv
from impact_control.analysis.logs.npz_log import read_npz
from impact_control.analysis.logs.options import Block, LogOptions, Warn
from impact_control.analysis.logs.plausibility import ModelCheck, check_positions
from impact_control.common.columns import SECONDS_PER_UNIT
from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.records import JointState

_SHORTEST_STEP, _LONGEST_STEP = 2e-4, 0.2  # s. A factor of 1000, so that only one unit fits.
_LONGEST_REPEAT = 0.05  # s. Equal rows beyond this are an arm that really stands still.
_CLOCK_RESET = 1.0  # s
_VELOCITY_FILTER = 0.002  # s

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
        """Yield the finite rows in SI units."""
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
            position, torque = angle * block.position, options.torque_sign * block.torque
            velocity = None if block.velocity is None else angle * block.velocity
            present = [stamps, position, torque, *([] if velocity is None else [velocity])]
            sound = np.flatnonzero((np.abs(np.column_stack(present)) < 1e20).all(axis=1))
            left_out["hold NaN or infinity"] += len(stamps) - len(sound)
            check_positions(position[sound], self._arm)
            for row in sound.tolist():
                origin = stamps[row] if origin is None else origin
                time = round(float(stamps[row] - origin) * unit, 6)
                yield time, position[row], None if velocity is None else velocity[row], torque[row]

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

    def _states(self) -> Iterator[JointState]:
        """Drop repeated and late rows, and estimate the velocity where there is none."""
        left_out: Counter[str] = Counter()
        last: JointState | None = None
        last_values = b""
        for time, position, velocity, torque in self._rows(left_out):
            period = math.inf if last is None else time - last.time
            values = position.tobytes() + torque.tobytes()
            if period < -_CLOCK_RESET:
                raise InputError(f"time jumps back by {-period:.1f} s; split or sort the log")
            left_out["go back in time"] += period < 0
            if period <= 0 or (values == last_values and period < _LONGEST_REPEAT):
                continue
            if velocity is None:
                velocity = _rate(last, position, period) if last else np.zeros_like(position)
            last, last_values = JointState(time, position, velocity, torque), values
            yield last
        for cause, count in (+left_out).items():
            self.warn(f"{count} rows {cause} and were left out")


def _rate(last: JointState, position: Array, period: float) -> Array:
    """Return the causal, lightly filtered derivative of the position."""
    travel = position - last.position
    return (travel + _VELOCITY_FILTER * last.velocity) / (period + _VELOCITY_FILTER)
