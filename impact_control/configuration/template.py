"""A short, commented parameter file to start from."""

import json
import textwrap
from typing import Any

from impact_control.configuration.layers import FORMAT_VERSION
from impact_control.configuration.schema import DEFINITIONS, SHARED_SECTIONS

_ALWAYS = (
    "arm.robot",
    "arm.payload_mass",
    "arm.payload_center",
    "arm.tool_offset",
    "driver.name",
    "qp_controller.behaviour",
    "qp_controller.stiffness",
    "qp_controller.force_limit",
    "qp_controller.impact_reaction",
)
_NOT_FOR_AN_ARM = ("scene.", "reference_generator.trajectory")


def write_template(values: dict[str, Any], of_task: set[str], title: str) -> str:
    """Return the keys that every user looks at, and the task's own, each under its meaning.

    The simulated scene and the task's motion are left out: neither belongs on a real arm.
    """
    kept = {key for key in of_task if not key.startswith(_NOT_FOR_AN_ARM)}
    sections: dict[str, list[str]] = {}
    for key in dict.fromkeys([*_ALWAYS, *sorted(kept)]):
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
