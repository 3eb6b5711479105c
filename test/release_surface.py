"""Print as JSON what a program can rely on in the tree that is the working directory.

The arguments are the rows of the public Python names, each as `module,module:name,name`.
"""

import dataclasses
import inspect
import json
import runpy
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import MagicMock, patch

import impact_control
from impact_control.cli.main import build_parser
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.configuration.schema import DEFINITIONS
from impact_control.control.controller import Controller
from impact_control.control.modes.torque_mode import TorqueMode
from impact_control.control.transitions import make_table
from impact_control.messages import topics
from impact_control.model.dynamics import Dynamics
from impact_control.model.records import TORQUE_INTERFACE
from impact_control.reference.generator import ReferenceGenerator
from impact_control.sensing.suite import Sensing
from impact_control.sim.simulator import Simulator

LAUNCH = "launch launch.actions launch_ros.actions ament_index_python.packages"


def arguments(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(thing):
    """Map each public member of a class or an object to its arguments, or to its kind."""
    kind = thing if isinstance(thing, type) else type(thing)
    found = {}
    for name in dir(thing):
        if not name.startswith("_"):
            member = inspect.getattr_static(kind, name, None)
            is_fixed = isinstance(member, property) and member.fset is None
            is_method = inspect.isfunction(member)
            found[name] = arguments(member) if is_method else "read" if is_fixed else "assign"
    is_record = dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
    if is_record or (thing is kind and inspect.isfunction(kind.__init__)):
        found["()"] = arguments(kind)
    return found


def listed_names(rows):
    for row in rows:
        modules, names = (part.split(",") for part in row.split(":"))
        for module in modules:
            known = vars(import_module(f"impact_control.{module}"))
            yield from ((f"{module}.{name}", known[name]) for name in names if name in known)


def live_objects():
    """Return the objects that the listed names make and hand out, after a few steps."""

    class Own(TorqueMode):
        def demand(self, situation, dynamics):
            seen["situation"] = situation
            return [self.keep_posture()], None, None, ()

    seen, layer = {}, make_layer("surface", {"contact_estimator.zeroing_time": 0})
    configuration = load_configuration([layer])
    arm, settings = configuration.arm, configuration.settings
    table = make_table([("hold", "begin", "own")], own=Own)
    controller = Controller(arm, settings, TORQUE_INTERFACE, table)
    robot, sensing = Simulator(arm, settings), Sensing(arm, settings)
    while not seen:
        percept = sensing.step(robot.state)
        controller.residual, controller.contacts = percept[0], percept[1] or controller.contacts
        robot.step(command := controller.step(robot.state))
        if robot.state.time > 0.05:
            controller.start()
    dynamics = Dynamics(arm).update(robot.state.position, robot.state.velocity)
    return [
        *(layer, configuration, arm, settings, table, seen["situation"], percept, command),
        *(controller, controller.active_mode, controller.tuner, controller.limiter),
        *(controller.residual, controller.contacts, dynamics, dynamics.tool),
        *(robot, robot.state, robot.truth, robot.sent, ReferenceGenerator(arm, settings)),
        *(sensing, sensing.estimator, sensing.detector, sensing.filter),
    ]


def python(rows):
    found = {
        name: {"()": arguments(thing)} if inspect.isfunction(thing) else members(thing)
        for name, thing in listed_names(rows)
    }
    return found | {f"a {type(thing).__name__}": members(thing) for thing in live_objects()}


def all_topics():
    """The release keeps the topics of a cell in a module of their own."""
    names = [f"impact_control.messages.{name}" for name in ("topics", "cell")]
    modules = [import_module(name) for name in names if find_spec(name)]
    found = [thing for module in modules for thing in vars(module).values()]
    return {topic.name: topic[1:] for topic in found if isinstance(topic, topics.Topic)}


def commands():
    (choices,) = build_parser()._subparsers._group_actions
    return {
        f"{command} {flag}": {
            "takes": [action.nargs, repr(action.default), action.required],
            "choices": list(action.choices or ()),
        }
        for command, parser in choices.choices.items()
        for index, action in enumerate(
            sorted(parser._actions, key=lambda a: bool(a.option_strings))
        )
        for flag in action.option_strings or [f"argument {index + 1}"]
    }


def launch_arguments():
    """Read the declarations through a stand-in for `launch`, which has no wheel."""
    stand_in, found = MagicMock(), {}
    sys.modules.update(dict.fromkeys(LAUNCH.split(), stand_in))
    for path in Path("launch").glob("*.launch.py"):
        stand_in.reset_mock()
        runpy.run_path(str(path))["generate_launch_description"]()
        for call in stand_in.DeclareLaunchArgument.call_args_list:
            found[f"{path.name} {call.args[0]}"] = call.kwargs["default_value"]
    return found


def executables():
    """Say of each entry point whether it leads to a function."""
    with patch.dict(sys.modules, setuptools=(stand_in := MagicMock())):
        runpy.run_path("setup.py")
    found = {}
    for entry in stand_in.setup.call_args.kwargs["entry_points"]["console_scripts"]:
        name, module, function = entry.replace("=", " ").replace(":", " ").split()
        found[name] = callable(getattr(import_module(module), function))
    return found


assert Path(impact_control.__file__).parents[1] == Path.cwd()
surface = {
    "python": python(sys.argv[1:]),
    "parameters": {
        key: dataclasses.asdict(own) | {"kind": own.kind.__name__}
        for key, own in DEFINITIONS.items()
    },
    "commands": commands(),
    "topics": all_topics(),
    "launch arguments": launch_arguments(),
    "executables": executables(),
}
print(json.dumps(surface))
