"""A short, commented parameter file to start from."""

import json
import textwrap
from typing import Any

from impact_control.configuration.layers import FORMAT_VERSION
from impact_control.configuration.loading import Configuration
from impact_control.configuration.schema import DEFINITIONS, SHARED_SECTIONS
from impact_control.drivers.reflexes import FRANKAS, needed_thresholds

_ALWAYS = (
    "arm.robot",
    "arm.payload_mass",
    "arm.payload_center",
    "arm.tool_offset",
    "driver.name",
    "qp_controller.behaviour",
    "qp_controller.stiffness",
    "qp_controller.force_limit",
    "qp_controller.peak_force_limit",
    "qp_controller.obstacle_stiffness",
    "qp_controller.impact_reaction",
)
_NOT_FOR_AN_ARM = ("scene.", "reference_generator.trajectory")
HAND_PEAK = 140.0  # N: what a clamped hand may bear, at the default obstacle stiffness.
_NEED_SPEED = ("strike", "catch", "comply")


def peak_settings(configuration: Configuration, peak: float = HAND_PEAK) -> dict[str, Any]:
    """Return a peak bound in N, and the thresholds that it needs on a Franka.

    A task that strikes, catches or grabs needs its speed, and gets none.
    """
    arm = configuration.arm
    if configuration.is_cell or configuration.values()["qp_controller.behaviour"] in _NEED_SPEED:
        return {}
    thresholds = needed_thresholds(arm, peak) if arm.parameters.robot in FRANKAS else {}
    return {"qp_controller.peak_force_limit": peak, **thresholds}


def write_template(values: dict[str, Any], of_task: set[str], title: str) -> str:
    """Return the keys that every user looks at, and the task's own, each under its meaning.

    Keys that `values` lacks are left out. So are the simulated scene and the task's motion, since
    neither belongs on a real arm.
    """
    kept = {key for key in of_task if not key.startswith(_NOT_FOR_AN_ARM)}
    sections: dict[str, list[str]] = {}
    for key in filter(values.__contains__, dict.fromkeys([*_ALWAYS, *sorted(kept)])):
        section, _, name = key.partition(".")
        definition = DEFINITIONS[key]
        allowed = definition.allowed and f"({definition.allowed})"
        comment = f"{definition.description} {allowed}".replace("`", "")
        lines = [f"# {line}" for line in textwrap.wrap(comment, 88)]
        sections.setdefault(section, []).extend([*lines, f"{name}: {json.dumps(values[key])}"])
    text = [f"# {title}", "# docs/parameters.md lists all parameters."]
    text += ["/**:", "  ros__parameters:", f"    format_version: {FORMAT_VERSION}"]
    for section in sorted(sections, key=lambda name: name not in SHARED_SECTIONS):
        is_shared = section in SHARED_SECTIONS
        text += [f"    {section}:"] if is_shared else ["", f"/**/{section}:", "  ros__parameters:"]
        text += [" " * (6 if is_shared else 4) + line for line in sections[section]]
    return "\n".join(text) + "\n"
