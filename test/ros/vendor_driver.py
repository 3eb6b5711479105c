"""The simulator as a vendor's whole driver: vendor_driver.py VENDOR FOLDER --ros-args ...

It has a description and a controller manager, and takes commands only through an active
controller. `vendor_driver.py spawner ...` stands in for ros2_control's spawner.
"""

import json
import os
import sys
from pathlib import Path

import yaml

if sys.argv[1] == "spawner":
    (controller,) = yaml.safe_load(Path(sys.argv[sys.argv.index("-p") + 1]).read_text()).values()
    loaded = {"name": sys.argv[2], "active": "--inactive" not in sys.argv}
    loaded["joints"] = controller["ros__parameters"]["joints"]
    (draft := Path(os.environ["VENDOR_FOLDER"], "draft")).write_text(json.dumps(loaded))
    draft.rename(draft.with_name("loaded.json"))
    sys.exit()

sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
import rclpy
from controller_manager_msgs.msg import ControllerState
from controller_manager_msgs.srv import ListControllers, SwitchController
from vendors import VENDORS

from impact_control.common.resources import shipped_config
from impact_control.configuration.layers import read_layer
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages.topics import DESCRIPTION, JOINT_STATE, Topic
from impact_control.model.records import Command
from impact_control.nodes import simulator
from impact_control.ros.main import main
from impact_control.ros.transport import TO_DRIVER
from impact_control.sim.hand import Hand, HandParameters

VENDOR, FOLDER = VENDORS[sys.argv[1]], Path(sys.argv[2])
del sys.argv[1:3]
IS_FRANKA = VENDOR.plugin.startswith("franka")
SWITCHING_TIME = 0.06  # s for which a Franka's driver stands still while it changes the mode.


class Driver(simulator.SimulatorNode):
    def build(self):
        super().build()
        self.publisher(DESCRIPTION).publish(self.encode.text(VENDOR.description()))
        self.states, self.paused_until, self.forces, self.floated = {}, 0.0, [], 0.0
        self.is_up = not VENDOR.manager
        self.create_service(ListControllers, "controller_manager/list_controllers", self.list)
        self.create_service(SwitchController, "controller_manager/switch_controller", self.switch)
        self.trigger("push", self.push)
        self.trigger("guide", self.guide)
        self.trigger("tell", lambda: json.dumps([self.states, self.floated, self.forces]))
        self.trigger("activate", self.activate, owner="robot_manager")
        if IS_FRANKA:
            self.publisher(Topic("joint_states", JOINT_STATE))  # Its copy at 30 Hz.
        if VENDOR.manager:
            manager = rclpy.create_node("robot_manager", namespace=self.get_namespace())
            manager.declare_parameters("", list(VENDOR.manager.items()))
            self.chores.append(lambda: rclpy.spin_once(manager, timeout_sec=0.0))
        if VENDOR.loaded:
            self.load(VENDOR.loaded, True, VENDOR.joint_names)
        self.chores.append(self.take_spawned)

    def take_spawned(self):
        if (file := FOLDER / "loaded.json").exists():
            self.load(**json.loads(file.read_text()))
            file.unlink()

    def load(self, name, active, joints):
        assert joints == VENDOR.joint_names
        (topic,) = read_layer(shipped_config("driver", VENDOR.profile)).values[
            "driver.command_topics"
        ]
        (kind,) = ADAPTERS[self.settings[DriverParameters].adapter].message_types
        topic = Topic(VENDOR.topics.get(topic, topic), kind)
        self._arms[0].commands = [self.inboxes.open(topic, TO_DRIVER, wakes=True)]
        self.set_state(name, active)

    def set_state(self, name, active):
        self.states[name] = "active" if active else "inactive"
        driver, own = self.robot.drivers[0], self.robot.simulator.arms[0]
        driver.__dict__.pop("receive", None)
        if not active:
            driver.receive = lambda *_: None
        if IS_FRANKA:  # It floats under an effort controller, and otherwise holds itself.
            here, zero = own.state.position, np.zeros(7)
            driver._received.clear()
            own._command = Command(here, zero, zero, zero) if active else own._braked(here)
            self.paused_until = self.time + SWITCHING_TIME

    def list(self, _, response):
        response.controller = [ControllerState(name=n, state=s) for n, s in self.states.items()]
        return response

    def switch(self, request, response):
        names = [*request.activate_controllers, *request.deactivate_controllers]
        response.ok = set(names) <= set(self.states)
        for name in names if response.ok else ():
            self.set_state(name, name in request.activate_controllers)
        return response

    def activate(self):
        """As kroshu's manager does, which has to find the controller loaded."""
        self.set_state(*self.states, True)
        self.is_up = True
        return "active"

    def guide(self):
        """Deactivate the controller, and lead the arm away by hand while states go on."""
        self.set_state(*self.states, False)
        self.paused_until, own = 0.0, self.robot.simulator.arms[0]
        own._command = own._braked(own.state.position + 0.02)
        return "guided"

    def push(self):
        pushes = (6, self.time, self.time + 2.0, 0, 1, 0, 0.04)
        self.robot.simulator.hand = Hand(self.arm, HandParameters(pushes=pushes))
        return str(self.time)

    def exchange(self):
        driver, truth = self.robot.drivers[0], self.robot.simulator.truth
        if not self.is_up or self.time < self.paused_until:
            driver.report = None
        if IS_FRANKA and "active" in self.states.values() and not driver._received:
            self.floated += self.robot.simulator.period
        self.forces += [(self.time, float(np.linalg.norm(c.force))) for c in truth.contacts]
        super().exchange()

    def publish_state(self, message, index=0):
        external = (
            self.robot.external_message(self.factory, index) if self._arms[0].external else None
        )
        if hasattr(external, "sample_time"):
            external.sample_time, external.control_mode = self.robot.simulator.period, 2
        if external is not None:
            self._arms[0].external.publish(external)
        self._arms[0].states.publish(message)


Driver.__module__, simulator.SimulatorNode = simulator.__name__, Driver
sys.exit(main("simulator"))
