"""Hold a simulated run against each of its bounds, and say by what margin it kept them."""

from typing import Any

from impact_control.analysis import metrics
from impact_control.analysis.formatting import show_amount
from impact_control.analysis.signals import Signals
from impact_control.analysis.verdict import Check, Outcome, Verdict
from impact_control.common.parameters import Settings
from impact_control.control.guards import GuardParameters
from impact_control.control.parameters import ControllerParameters, TrackingParameters
from impact_control.control.peak_bound import PeakParameters
from impact_control.model.records import OVER_LIMIT
from impact_control.sim.hand import HandParameters
from impact_control.sim.parameters import SceneParameters

Summary = dict[str, Any]

_PEAK, _LASTING, _IMPULSE = "Peak force", "Lasting force", "Impulsive torque"
_UNTOUCHED = "Nothing was touched."
_BEYOND_INTENT = " beyond what the mode intends"


def judge(signals: Signals, summary: Summary, settings: Settings) -> Verdict:
    """Return the verdict on a run. A force that a mode intends counts against no force bound."""
    checks = [_peak_force(signals, summary, settings), _lasting_force(signals, summary, settings)]
    if "impulsive_torque_ratio" in summary:
        checks.append(_impulsive_torque(summary, settings))
    checks += [_joint_limits(summary), _faults(signals, summary), _solves(summary), *_task(summary)]
    return Verdict(checks, summary["contact_count"] > 0)


def _tenths(value: float, unit: str) -> str:
    """Round a force or a percentage, but never to nothing."""
    return show_amount(round(value, 1) or value, unit)


def _margin(value: float, bound: float, unit: str) -> str:
    return f"{_tenths(abs(bound - value), unit)} {'above' if value > bound else 'under'}"


def _against(force: float, name: str, bound: float) -> str:
    return f"{_margin(force, bound, 'N')} the {name} of {bound:g} N"


def _peak_force(signals: Signals, summary: Summary, settings: Settings) -> Check:
    bound, whole = settings[PeakParameters].peak_force_limit, summary["instant_force_peak_n"]
    if not summary["contact_count"]:
        if bound:
            return Check(_PEAK, Outcome.UNTESTED, _UNTOUCHED)
        return Check(_PEAK, Outcome.UNBOUNDED, f"peak_force_limit is not set. {_UNTOUCHED}")
    text = _tenths(whole, "N")
    if not bound:
        detail = f"{text}, and peak_force_limit is not set.{_not_a_spring(settings)}"
        return Check(_PEAK, Outcome.UNBOUNDED, detail)
    peak = max(float(own.instant_unintended_force.max()) for own in signals.arms)
    if peak < whole:
        text += f" in all, and {_tenths(peak, 'N')}{_BEYOND_INTENT}"
    detail = f"{text}: {_against(peak, 'peak_force_limit', bound)}."
    detail += _not_a_spring(settings) + _not_covered(signals, settings)
    return Check(_PEAK, Outcome.BROKEN if peak > bound else Outcome.HELD, detail)


def _not_a_spring(settings: Settings) -> str:
    scene = settings[SceneParameters]
    if scene.spring_count or not scene.boxes:
        return ""
    return " The obstacle is not a spring (scene.obstacle_stiffness), so its peak means little."


def _not_covered(signals: Signals, settings: Settings) -> str:
    """Say how the scene differs from the fixed spring that the peak bound assumes."""
    scene, assumed = settings[SceneParameters], settings[PeakParameters].obstacle_stiffness
    text = ""
    if scene.spring_count and scene.obstacle_stiffness > assumed:
        text += (
            f" The obstacle of {scene.obstacle_stiffness / 1e3:g} kN/m is stiffer than the "
            f"{assumed / 1e3:g} kN/m that the bound assumes."
        )
    trace = signals.trace
    if settings[HandParameters].pushes or trace.box or trace.truth[-1].object is not None:
        text += " The bound assumes a fixed spring, and covers no hand or object that moves."
    return text


def _lasting_force(signals: Signals, summary: Summary, settings: Settings) -> Check:
    if not summary["contact_count"]:
        return Check(_LASTING, Outcome.UNTESTED, _UNTOUCHED)
    bound, over = settings[ControllerParameters].force_limit, summary["time_over_limit_s"]
    force, window = metrics.lasting_force(signals), f"{metrics.IMPACT_TIME:g} s"
    is_intended = any(intent for own in signals.trace.arms for _, intent in own.intents)
    beyond, judged = (_BEYOND_INTENT, "unintended force") if is_intended else ("", "force")
    if force is None:
        detail = f"No contact outlasted its first {window}."
    else:
        detail = (
            f"{_tenths(force, 'N')}{beyond}: {_against(force, 'force_limit', bound)}. "
            f"That is the 95th percentile, without the first {window} of each contact."
        )
    level = f"above {OVER_LIMIT * bound:g} N ({OVER_LIMIT:g} times the limit)"
    time = f"{level} for {show_amount(over, 's')}" if over else f"never {level}"
    detail += f" With no time left out, the {judged} was {time}."
    if over > metrics.USUAL_TIME_OVER:
        detail += (
            f" Up to {metrics.USUAL_TIME_OVER:g} s is usual, "
            f"and {metrics.LONGEST_TIME_OVER:g} s is tolerated."
        )
    if settings[TrackingParameters].contact_law == "ignore":
        detail += " The bound is switched off: contact_law is ignore."
    return Check(_LASTING, _lasting_outcome(force, over, bound), detail)


def _lasting_outcome(force: float | None, time_over: float, bound: float) -> Outcome:
    """The tolerances are those to which `stress` and the tests hold the controller."""
    if (force or 0.0) > OVER_LIMIT * bound or time_over > metrics.LONGEST_TIME_OVER:
        return Outcome.BROKEN
    if (force or 0.0) > bound or time_over > metrics.USUAL_TIME_OVER:
        return Outcome.EXCEEDED
    return Outcome.UNTESTED if force is None else Outcome.HELD


def _impulsive_torque(summary: Summary, settings: Settings) -> Check:
    if not summary["contact_count"]:
        return Check(_IMPULSE, Outcome.UNTESTED, _UNTOUCHED)
    percent = 100 * summary["impulsive_torque_ratio"]
    detail = (
        f"The most loaded joint bore {_tenths(percent, '%')} of its bound: "
        f"{_margin(percent, 100, '%')} it."
    )
    if settings[GuardParameters].impact_guard == "none":
        detail += " The bound is switched off: impact_guard is none."
    return Check(_IMPULSE, Outcome.BROKEN if percent > 100 else Outcome.HELD, detail)


def _joint_limits(summary: Summary) -> Check:
    count = summary["limit_violations"]
    samples = f"{count or 'No'} sample{'s' * (count > 1)}"
    detail = f"{samples} broke a limit of position, speed, torque or torque rate."
    return Check("Joint limits", Outcome.BROKEN if count else Outcome.HELD, detail)


def _faults(signals: Signals, summary: Summary) -> Check:
    if faults := signals.trace.faults:
        causes = (f"At {time:.3f} s, {node}: {cause.rstrip('.')}." for time, node, cause in faults)
        return Check("Faults", Outcome.FAILED, " ".join(causes))
    if not summary["completed"]:
        detail = f"The run was cut short at {signals.time[-1]:.3f} s, with no fault."
        return Check("Completion", Outcome.FAILED, detail)
    return Check("Faults", Outcome.NONE, "The run reached its end.")


def _solves(summary: Summary) -> Check:
    if count := summary["qp_failures"]:
        return Check("Failed solves", Outcome.FAILED, f"{count} of the QPs had no solution.")
    return Check("Failed solves", Outcome.NONE, "Every QP had a solution.")


def _task(summary: Summary) -> list[Check]:
    """A run can keep every bound by not doing its job, and must not then pass for a success."""
    if refusal := summary.get("refusal"):
        return [Check("Catch", Outcome.FAILED, f"It was refused: {refusal}.")]
    if summary.get("box_held") is False:
        return [Check("Box", Outcome.FAILED, "It was not held to the end of a carry.")]
    return []
