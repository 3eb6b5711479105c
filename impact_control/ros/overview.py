"""What runs for an arm, what is wrong with it, and what to do next."""

import time
from typing import NamedTuple

from impact_control.common.errors import RunError
from impact_control.common.spelling import command_line
from impact_control.messages import topics
from impact_control.ros.isolation import domain_advice
from impact_control.ros.remote import CONTROLLER, DISCOVERY_TIME, Remote, Report, visitor

_LEAST_TIME = 1.2  # s in which each node that has found us reports twice.
_LEVELS = ("ok", "WARNING", "ERROR", "STALE")
_OURS = ("contact_estimator", "impact_detector", "reference_generator", "watchdog", CONTROLLER)
_HELPERS = ("franka", "recorder", "simulator")


class Overview(NamedTuple):
    """The lines to print, and whether all is well."""

    lines: list[str]
    is_sound: bool


def overviews(namespace: str | None) -> list[Overview]:
    """Listen for a moment, and describe the arm in a namespace, or else each of the domain."""
    with visitor(namespace or "") as node:
        remote, began = Remote(node, DISCOVERY_TIME), time.monotonic()
        while (waited := time.monotonic() - began) < DISCOVERY_TIME:
            remote.listen(0.05)
            is_whole = remote.members and not any(map(remote.is_silent, _expected(remote)))
            if namespace is not None and is_whole and waited > _LEAST_TIME:
                break
        if namespace is not None:
            if not any(name.rpartition("/")[2] in _OURS for name in remote.reports):
                raise RunError(remote.absence(CONTROLLER))
            return [describe(remote)]
        places = {
            place or "/"
            for place, _, name in (name.rpartition("/") for name in remote.everyone)
            if name in (CONTROLLER, "reference_generator")
        }
    if not places:
        raise RunError(f"no arm's nodes are running; {domain_advice()}")
    return [own for place in sorted(places) for own in overviews(place)]


def _expected(remote: Remote) -> list[str]:
    """Return the nodes that must run, and the helpers that have been heard."""
    reports, controller = remote.reports, remote.reports.get(CONTROLLER)
    members = remote.members or [name for name in _OURS if name in reports or name == CONTROLLER]
    arms = {name.rpartition("/")[0] for name in members}
    helpers = [f"{arm}/{name}".lstrip("/") for arm in sorted(arms) for name in _HELPERS]
    is_direct = controller is not None and controller.values.get("driver") == "franka_direct"
    drivers = []
    if is_direct and "simulator" not in reports:  # A cell has one for each arm, and none itself.
        drivers = [f"{arm}/franka" for arm in arms if arm] or ["franka"]
    return members + [name for name in helpers if name in reports or name in drivers]


def describe(remote: Remote) -> Overview:
    """Describe the arm from what has been heard so far."""
    reports, controller = remote.reports, remote.reports.get(CONTROLLER)
    names, is_simulated = _expected(remote), "simulator" in reports
    heads = [f"{remote.namespace}: no controller"]
    if controller is not None:
        driver = controller.values.get("driver", "") + " in simulation" * is_simulated
        heads = [f"{remote.namespace}: {controller.robot or 'an arm'} on {driver}"]
        heads.append(f"  {remote.text(topics.STATUS)}, in the mode {remote.text(topics.MODE)}")
        heads += [f"  last goal: {goal}"] if (goal := remote.text(topics.GOAL)) else []
        heads += ["  contact sensing is OFF"] * (controller.values.get("sensing") == "none")
    width = max(map(len, names))
    rows = [f"  {name:{width}}  {_verdict(reports.get(name))}" for name in names]
    missing = [name for name in names if remote.is_silent(name)]
    is_sound = not missing and all(reports[name].level < topics.ERROR for name in names)
    step, is_ready = _next_step(remote, missing)
    return Overview([*heads, "", *rows, "", f"next: {step}"], is_sound and is_ready)


def _verdict(report: Report | None) -> str:
    if report is None or not report.is_fresh:
        return "MISSING"
    rate = float(report.values.get("rate_hz", 0))
    speed = f"{rate:4.0f} Hz" if rate else ""
    detail = "" if report.message == "ok" else report.message
    return f"{_LEVELS[min(report.level, 3)]:7}  {speed:7}  {detail}".rstrip()


def _next_step(remote: Remote, missing: list[str]) -> tuple[str, bool]:
    """Return the advice, and whether the arm is started or could be."""

    def run(command: str) -> str:
        return command_line(command, remote.namespace)

    if missing:
        return f"{', '.join(missing)} must run; see the launch's output, and launch again", False
    reports, status = remote.reports, remote.text(topics.STATUS)
    if any(name.endswith("franka") and own.level >= topics.ERROR for name, own in reports.items()):
        return f"release the stop button, free the arm, and then: {run('recover')}", False
    if watchdog := remote.latched():
        if reports[watchdog].values.get("sees") != "True":
            return f"bring the driver back, and then: {run('recover')}", False
        return f"remove the cause, and then: {run('reset')}", False
    if status.startswith("running"):
        return f"{run('move')} --tool 0 0 0.02 --relative, or: {run('stop')}", True
    if awaited := remote.awaited():
        return f"a start waits, because {awaited}. If that lasts: {run('check --live FILE')}", False
    mend = "remove the cause, and then, " * status.startswith("fault")
    return f"{mend}with a hand on the stop button: {run('start')}", True
