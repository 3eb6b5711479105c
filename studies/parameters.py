"""Write docs/parameters.md from the parameter definitions: python studies/parameters.py."""

import json
from pathlib import Path

from impact_control.common.parameters import Parameters
from impact_control.configuration.schema import DEFINITIONS, GROUPS
from impact_control.control.tuning import LIVE_KEYS

PAGE = Path(__file__).parents[1] / "docs" / "parameters.md"
_HEAD = """# Parameters

Each parameter is shown with its default and unit, in the form that `--set` takes. A star marks
one that can [change while the arm runs](tuning.md#live). The robot's, the driver's and the task's
[files](tuning.md#files) override some of these defaults.
`python studies/parameters.py` generates this page.

## The parameters that you set
"""
_REST = """## All other parameters

Most of these can stay as they are. Put the heading in front of a name, as in `arm.flange`.
Each link leads to the definitions of a group, which give the allowed ranges too. Numbers in
brackets are those of a paper's equations.
"""
# What a user sets, by purpose. Each text completes a sentence that begins with the parameter.
_CHOSEN = {
    "Your arm": {
        "arm.robot": "names a shipped robot: `iiwa7`, `iiwa14`, `lwr4`, `panda` or `fr3`.",
        "arm.urdf": "names a URDF or xacro file to use in place of the shipped one.",
        "arm.tool_offset": "places the tool point in the flange's frame.",
        "arm.tool_radius": "adds a ball around that point, for a tool that the URDF lacks.",
        "arm.payload_mass": "is the mass on the flange that the URDF lacks.",
        "arm.payload_center": "is its centre, in the flange's frame.",
        "driver.name": "chooses the [driver's profile](robots.md#drivers).",
        "qp_controller.stiffness": "is the joint stiffness, for all joints or for each. "
        "On a position interface it must equal the robot's own setting.",
        "qp_controller.composed": "runs sensing in the controller's process, as 1 kHz requires.",
    },
    "Force bounds": {
        "qp_controller.force_limit": "bounds the lasting force of an unintended contact.",
        "qp_controller.peak_force_limit": "bounds a [collision's peak](collisions.md), "
        "unless it is 0.",
        "qp_controller.obstacle_stiffness": "is the stiffest obstacle that the peak bound covers.",
        "qp_controller.impact_reaction": "chooses the "
        "[answer to an unexpected impact](modes.md#unexpected-impacts).",
        "qp_controller.recognise_loads": "lets the arm bear an unannounced weight.",
        "franka.collision_torque": "sets the joint torques at which a Franka stops itself.",
        "franka.collision_wrench": "does the same for the force and moment on its tool.",
    },
    "Motion": {
        "qp_controller.behaviour": "chooses [what the arm does](modes.md).",
        "reference_generator.trajectory": "names a waypoint file to follow after the first start.",
        "reference_generator.approach_speed": "is the tool's top speed towards a target pose.",
        "qp_controller.recovery_speed": "limits the return to the plan after a contact.",
    },
    "Contact sensing": {
        "contact_estimator.gain": "is the bandwidth of the estimate.",
        "contact_estimator.torque_threshold": "is the least torque that is a contact at rest.",
        "contact_estimator.torque_uncertainty": "is the standard deviation of the torque's error.",
    },
    "Striking, pressing and yielding": {
        "qp_controller.surface_normal": "points from the expected surface towards the arm.",
        "qp_controller.impact_guard": "says when the [impact limit](modes.md#limits) applies.",
        "qp_controller.strike_speed": "is the speed that a strike seeks.",
        "qp_controller.restitution_bound": "is the highest restitution to expect.",
        "qp_controller.desired_force": "is the force of `press`, `hybrid` and `force`.",
        "qp_controller.contact_stiffness": "is the spring that a pushing hand feels.",
        "qp_controller.contact_damping": "damps that spring.",
    },
    "Halting and grabbing": {
        "reference_generator.object_mass": "is the moving object's believed mass.",
        "reference_generator.workspace_lower": "is one corner of the tool's room, as x and y.",
        "reference_generator.workspace_upper": "is the opposite corner.",
        "reference_generator.box_position": "is the expected centre of the box to grab.",
        "reference_generator.box_size": "gives its edge lengths.",
        "reference_generator.box_mass": "is its believed mass.",
        "reference_generator.box_goal": "says where its centre should go.",
        "qp_controller.grip_force": "is each hand's least squeeze.",
    },
    "A simulated scene": {
        "scene.plant": "chooses the [simulated arm's errors](simulation.md#the-plant).",
        "scene.boxes": "lists obstacles by nine numbers each: centre, edge lengths, "
        "and roll, pitch and yaw.",
    },
}


def _setting(key: str, name: str) -> str:
    """Return a parameter's name, default and unit, and its star if it is live."""
    definition = DEFINITIONS[key]
    default = json.dumps(definition.default, separators=(",", ":"))
    star = r"\*" if key in LIVE_KEYS else ""
    return f"`{name}={default}`{star}" + (f" ({definition.unit})" if definition.unit else "")


def _others(group: type[Parameters]) -> list[str]:
    """Return the paragraph of a group's parameters that the first part lacks, if there are any."""
    keys = {f"{group.section}.{name}": name for name in group.definitions()}
    rest = [key for key in keys if not any(key in chosen for chosen in _CHOSEN.values())]
    title, source = (group.__doc__ or "").splitlines()[0], group.__module__.replace(".", "/")
    lines = [f"{_setting(key, keys[key])} {DEFINITIONS[key].description}" for key in rest]
    return [f"**[{title}](../{source}.py)**\n", "\\\n".join(lines) + "\n"] if rest else []


def reference() -> str:
    """Return the page."""
    lines = [_HEAD]
    for purpose, chosen in _CHOSEN.items():
        lines.append(f"### {purpose}\n")
        lines += [f"- {_setting(key, key)} {text}" for key, text in chosen.items()]
        lines.append("")
    lines.append(_REST)
    for section in dict.fromkeys(group.section for group in GROUPS):
        lines.append(f"### {section}\n")
        lines += [line for group in GROUPS if group.section == section for line in _others(group)]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
