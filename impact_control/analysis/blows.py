"""Find each impact in a recording, with the benefit of what came after it."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import JointState, Residual
from impact_control.sensing.parameters import ResidualParameters, ThresholdParameters

_STEP = 1e-3  # s. Signals are put on this grid, so the following counts are in ms.
_BLUR, _APART, _LOOK_BACK, _SENSOR_LAG, _LONGEST = 5, 25, 45, 60, 100
_GATE_LAG, _LEAD = 100, 35  # By which the live gate may be late, and of calm before a rise.
_RISING = 0.15  # Of the steepest slope, from which the load counts as rising.
_CHUNK, _MARGIN = 2.0, 0.3  # s that are judged at once, and s that are seen beyond either end.
_RISE_TIME = 0.01  # s in which the torque must rise by `impact_threshold`, on an arm that runs in.
_APPROACH = 0.05  # rad/s against the torque, from which the arm has run into something.
_STANDING = 5.0  # Times that slope on any other arm. Brisk pushes by hand reach 4.
_HARD = 10.0  # Times that slope, from which a rise may be within one sample.
_SHOCK_SLOPE = 0.4  # Of that slope, which is enough where the live detector saw a shock.
# For a first blow, and for one within a contact, which rings:
_LEAST_RISE = 0.7, 2.0  # Of `impact_threshold`, by which the residual must rise.
_NOISE = 3.0, 6.0  # Times the usual slope before it.
_SENSED = 0.1  # Of the residual's rise, which the torque sensors must confirm.
_ECHO, _ECHO_TIME = 1.5, 0.2  # A slope below so many times the last, fading in s, is its bounce.
_DWARFED = 3.0  # Times a peak's slope, from which a later rise is another blow.
_FITTED, _ENDED = 0.25, 0.2  # Of a blow's height: what dates it, and where it is over.
_SENSOR_TIME = 0.02  # s by which elastic joints and a torque filter may round a rise off.


class Blow(NamedTuple):
    """One impact: when it began, how long it took in s, and its impulse on each joint in Nms."""

    time: float
    duration: float
    impulse: Array
    position: Array
    slope: float


class BlowFinder:
    """Looks for steep rises of the external torque u, in a window that slides over the log.

    The residual r is u behind a filter, so `integral(u) = integral(r) + r / gain`. Blurring that
    both ways in time takes out the noise of differenced velocities, and adds no lag. A blow is then
    dated back to where r leaves its earlier course.

    Attributes:
        blows: Those that are found so far, in order.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        source = settings[ResidualParameters]
        self._lag = 1.0 / source.gain if source.source == "momentum" else 0.0
        self._slope = (
            per_joint(settings[ThresholdParameters].impact_threshold, arm.dof) / _RISE_TIME
        )
        self._rows: list[tuple[JointState, Residual]] = []
        self._judged = -np.inf
        self.blows: list[Blow] = []

    def add(self, state: JointState, residual: Residual) -> None:
        """Take a sample."""
        if self._rows and state.time - self._rows[-1][0].time > _MARGIN:
            self.finish()
        self._rows.append((state, residual))
        if state.time - self._rows[0][0].time > _CHUNK + 2 * _MARGIN:
            self._judge(state.time - _MARGIN)
            self._rows = [row for row in self._rows if row[0].time > state.time - 2 * _MARGIN]

    def finish(self) -> None:
        """Judge the samples that are left."""
        self._judge(np.inf)
        self._rows = []

    def _judge(self, until: float) -> None:
        since, self._judged = self._judged, min(until, self._rows[-1][0].time if self._rows else 0)
        if len(self._rows) < 4 or not any(
            r.evidence and r.evidence.touching for _, r in self._rows
        ):
            return
        window = _Window(self._rows, self._lag, self._slope)
        for peak in window.peaks():
            if since < window.time[peak] <= until and (blow := window.blow(peak)):
                self._note(blow)

    def _note(self, blow: Blow) -> None:
        recent = [own for own in self.blows[-8:] if blow.time - own.time < 8 * _ECHO_TIME]
        echoes = (_ECHO * own.slope * np.exp((own.time - blow.time) / _ECHO_TIME) for own in recent)
        is_apart = not recent or blow.time - recent[-1].time > _APART * _STEP
        if is_apart and blow.slope > max(echoes, default=0.0):
            self.blows.append(blow)


class _Window:
    """A part of the log on an even grid. Slopes are in units of the threshold."""

    def __init__(self, rows: list[tuple[JointState, Residual]], lag: float, unit: Array) -> None:
        self._lag = lag + _SENSOR_TIME
        self._stamps = stamps = np.array([state.time for state, _ in rows])
        self.time, self._unit = np.arange(stamps[0], stamps[-1] + _STEP / 2, _STEP), unit
        self._raw = np.array([residual.torque for _, residual in rows])
        self._positions = np.array([state.position for state, _ in rows])
        evidence = [
            (r.evidence.touching, r.evidence.shock) if r.evidence else (0, 0) for _, r in rows
        ]
        self._touching, self._shock = self._even(np.array(evidence, float)).T
        self._residual = residual = self._even(self._raw)
        self._velocity = self._even(np.array([state.velocity for state, _ in rows]))
        self._calm = _blurred(residual)
        self._whole = cumulative_trapezoid(residual, dx=_STEP, axis=0, initial=0) + lag * residual
        self._torque = _blurred(np.gradient(self._whole, _STEP, axis=0))
        self._slopes = np.gradient(self._torque, _STEP, axis=0) / unit
        self._size = np.linalg.norm(self._slopes, axis=1)
        self._sensed = -_blurred(self._even(np.array([state.torque for state, _ in rows])))

    def _even(self, values: Array) -> Array:
        return np.column_stack([np.interp(self.time, self._stamps, own) for own in values.T])

    def peaks(self) -> list[int]:
        """Return where the load rises most steeply. One that falls is the arm coming free."""
        ahead = np.minimum(np.arange(len(self.time)) + _BLUR, len(self.time) - 1)
        rising = self._size * ((self._slopes * self._torque[ahead]).sum(axis=1) > 0)
        is_shock = maximum_filter1d(self._shock, 2 * _BLUR + 1) > 1
        ways = self._slopes * self._unit
        earlier = self._velocity[np.maximum(np.arange(len(ways)) - _APART, 0)]
        runs_into_it = -(ways * earlier).sum(axis=1) > _APPROACH * np.linalg.norm(ways, axis=1)
        is_steep = rising > np.where(runs_into_it, 1.0, _STANDING)
        is_steep[: 3 * _BLUR] = is_steep[-3 * _BLUR :] = False  # There the noise is not blurred.
        is_steep |= is_shock & (rising > _SHOCK_SLOPE)
        return np.flatnonzero(is_steep & (rising == maximum_filter1d(rising, _APART))).tolist()

    def blow(self, peak: int) -> Blow | None:
        """Describe the blow at a peak, unless it is noise or no sensor has felt it."""
        way = self._slopes[peak] * self._unit
        way /= np.linalg.norm(way)
        first, after = self._before_the_rise(way, peak), self._own_stretch(peak, _SENSOR_LAG)
        earlier = self._size[max(first - _LONGEST, 0) : first]
        noise = np.percentile(earlier, 30) if len(earlier) > _APART else 0.0
        # A contact rings, so more is asked within one, and just after it.
        is_further = bool(self._touching[max(first - _LONGEST, 0) : first + 1].any())
        is_felt = self._touching[self._own_stretch(peak, _GATE_LAG)].any()
        if not is_felt or self._size[peak] < _NOISE[is_further] * noise:
            return None
        load, foot = self._torque @ way, max(peak - 3 * _BLUR, 0)
        felt, sensed = (own[after] - own[foot] for own in (self._residual, self._sensed))
        # Within a contact the drive's own jolts are sensed too, but the other way round.
        confirmed = sensed @ way if is_further else np.linalg.norm(sensed, axis=1)
        if confirmed.max() < _SENSED * (felt @ way).max():
            return None
        calm = self._calm[after][:_APART]
        highest = calm[(calm @ way).argmax()]
        rise = (highest - self._calm[foot]) / (_RISE_TIME * self._unit)
        if (
            np.linalg.norm(rise) < _LEAST_RISE[is_further]
            or highest @ way < -self._calm[foot] @ way
        ):
            return None
        time = self._beginning(way, first, peak)
        start = min(int(np.searchsorted(self.time, time)), peak)
        before = self._torque[max(start - 2 * _BLUR, 0)]
        course = load[peak : start + _LONGEST] - before @ way
        is_over = course < _ENDED * np.maximum.accumulate(course)
        end = peak + (int(is_over.argmax()) if is_over.any() else len(course) - 1)
        start = max(start - 1, 0)
        duration = max(end - start, 1) * _STEP
        impulse = self._whole[end] - self._whole[start] - duration * before
        position = self._positions[np.searchsorted(self._stamps, time).clip(max=len(self._raw) - 1)]
        return Blow(time, duration, impulse, position, float(self._size[peak]))

    def _before_the_rise(self, way: Array, peak: int) -> int:
        """Return a calm moment. On a soft obstacle the load may rise long before it is steepest."""
        earliest = max(peak - _LONGEST, 0)
        slopes = self._slopes[earliest : peak + 1] * self._unit @ way
        calm = earliest + np.flatnonzero(slopes < _RISING * slopes[-1]).max(initial=0)
        return max(min(peak - _LOOK_BACK, int(calm) - _LEAD), 0)

    def _own_stretch(self, peak: int, longest: int) -> slice:
        """Return what follows a peak, until a far steeper rise: that is no evidence for it."""
        is_dwarfed = self._size[peak : peak + longest] > _DWARFED * self._size[peak]
        length = int(is_dwarfed.argmax()) - 2 * _BLUR if is_dwarfed.any() else longest
        return slice(peak, peak + max(length, 1))

    def _beginning(self, way: Array, first: int, peak: int) -> float:
        """Fit a line, and from t0 on a ramp behind the filters, to the early rise."""
        is_hard = self._size[peak] > _HARD  # It is over soon, and may bounce back harder.
        last = self._own_stretch(peak, _APART if is_hard else _LONGEST).stop
        near = (self._stamps >= self.time[first]) & (
            self._stamps <= self.time[peak] + _LONGEST * _STEP
        )
        times, load = self._stamps[near] - self.time[peak], self._raw[near] @ way
        if len(times) < 4:
            return float(self.time[peak])
        calm = self._calm[first:last] @ way
        calm = calm[: peak - first + int(calm[peak - first :].argmax()) + 1]
        foot = calm[: peak - first + 1].min()
        risen = first + np.flatnonzero(calm <= foot + _FITTED * (calm.max() - foot))[-1]
        count = max(int(np.searchsorted(times, (risen + _BLUR - peak) * _STEP)) + 1, 4)
        times, load = times[:count], load[:count]
        starts = np.arange(times[0], max(min(times[-1], 2 * _BLUR * _STEP), times[1]), _STEP / 2)
        since = np.maximum(times[:, None] - starts, 0.0)
        hinges = since + self._lag * np.expm1(-since / self._lag)
        if is_hard:  # Its force may have been there at once.
            hinges = np.hstack([hinges, since])
        line = np.linalg.qr(np.column_stack([np.ones_like(times), times]))[0]
        hinges -= line @ (line.T @ hinges)
        gain = load @ hinges / (np.linalg.norm(hinges, axis=0) + 1e-12)
        return float(self.time[peak] + starts[gain.argmax() % len(starts)])


def _blurred(values: Array) -> Array:
    return np.asarray(gaussian_filter1d(values, _BLUR, axis=0, mode="nearest"))
