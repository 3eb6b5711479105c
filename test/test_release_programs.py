"""Programs that a user of the release may have written. They use only its listed names.

A study in `test_release.py` runs this same file on the release.
"""

from dataclasses import replace

import numpy as np
import pytest

from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.control.controller import Controller
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.transitions import make_table
from impact_control.model.records import TORQUE_INTERFACE
from impact_control.qp.tasks.position import position_task
from impact_control.reference.generator import ReferenceGenerator
from impact_control.reference.waypoints import PoseWaypoints
from impact_control.scenarios.kinds import load_scenario
from impact_control.sensing.suite import Sensing
from impact_control.sim.simulator import Simulator

UP = PoseWaypoints(np.array([0.6]), np.array([[0.0, 0.0, 0.03]]), relative=True)
FAST = [make_layer("test", {"scene.rate": 500})]


class Stay(TorqueMode):
    def demand(self, situation, dynamics):
        return Demand([self.keep_posture()])


class Program:
    """The loop of the released examples, started."""

    def __init__(self, table=None, configuration=None, controller=Controller, robot=Simulator):
        configuration = configuration or load_configuration(FAST)
        self.arm, self.settings = arm, settings = configuration.arm, configuration.settings
        self.controller = controller(arm, settings, TORQUE_INTERFACE, table)
        self.robot, self.sensing = robot(arm, settings), Sensing(arm, settings)
        self.run(0.5)
        self.controller.start()

    def run(self, duration):
        end = self.robot.state.time + duration
        while (state := self.robot.state).time < end:
            residual, contacts, events = self.sensing.step(state, self.controller.mode)
            self.controller.feel(residual, events)
            self.controller.contacts = contacts or self.controller.contacts
            self.robot.step(self.controller.step(state))
        return self.controller

    def rise(self):
        """Follow `UP`, and return how far the tool has risen."""
        state = self.robot.state
        generator = ReferenceGenerator(self.arm, self.settings)
        self.controller.follow(generator.plan(UP, state.time, state.position))
        assert self.run(1.0).status == "running"
        before, after = (self.arm.tool_pose(s.position) for s in (state, self.robot.state))
        return after.translation[2] - before.translation[2]


def test_a_simulator_that_changes_its_readings():
    class Biased(Simulator):
        def step(self, command):
            state = super().step(command)
            self.state = replace(state, torque=state.torque + 0.1)
            return self.state

    biased, plain = Program(robot=Biased), Program()
    assert biased.robot.state.torque - plain.robot.state.torque == pytest.approx(np.full(7, 0.1))
    assert biased.rise() == pytest.approx(0.03, abs=0.003)


@pytest.mark.parametrize("task", ["dual-grab", "dual-grab-planar", "hit-and-push"])
def test_the_settings_of_a_cell_simulate_one_arm(task):
    configuration = load_scenario([], task)
    arm, start = configuration.arm, Simulator(configuration.arm, configuration.settings).state
    if posture := configuration.values()["scene.start"]:
        assert start.position == pytest.approx(posture)
    robot = Simulator(arm, configuration.settings, start.position + 0.1)
    assert robot.step(None).position == pytest.approx(start.position + 0.1, abs=1e-3)


def test_the_settings_of_a_cell_control_one_arm():
    program = Program(configuration=load_scenario([], "dual-grab"))
    assert program.rise() == pytest.approx(0.03, abs=0.003)


def test_a_mode_that_reads_the_plan_without_a_transition():
    class Follow(TorqueMode):
        def demand(self, situation, dynamics):
            plan, time = situation.plan, situation.state.time
            wanted = self.arm.tool_pose(plan.position(time)) if plan else self.pose
            tool = position_task(dynamics.tool, wanted.translation, stiffness=400.0)
            return Demand([tool, self.keep_orientation(), self.keep_posture()])

    program = Program(make_table([("hold", "begin", "follow")], follow=Follow))
    assert program.run(0.05).mode == "follow"
    assert program.rise() == pytest.approx(0.03, abs=0.003)


@pytest.mark.parametrize("event", ["ready", "collision", "obstacle"])
def test_a_mode_with_an_event_of_its_own(event):
    class First(Stay):
        def outcome(self, situation):
            return event if situation.state.time > 0.55 else None

    rows = [("hold", "begin", "first"), ("first", event, "second")]
    assert Program(make_table(rows, first=First, second=Stay)).run(0.1).mode == "second"


def test_a_mode_that_keeps_its_commands():
    class Logging(Stay):
        def __init__(self, arm, settings):
            super().__init__(arm, settings)
            self.commands = []

        def step(self, situation):
            self.commands.append(super().step(situation))
            return self.commands[-1]

    controller = Program(make_table([("hold", "begin", "own")], own=Logging)).run(0.1)
    assert controller.status == "running" and len(controller.active_mode.commands) > 40


def test_a_mode_that_is_told_of_a_fault():
    class Watchful(Stay):
        def demand(self, situation, dynamics):
            self.faulted = situation.faulted
            return super().demand(situation, dynamics)

    rows = [("hold", "begin", "own"), ("own", "fault", "own")]
    program = Program(make_table(rows, own=Watchful))
    assert not program.run(0.05).active_mode.faulted
    program.controller.fail("a door was opened")
    assert program.run(0.05).active_mode.faulted


def test_a_controller_that_listens_to_the_events():
    heard = []

    class Listening(Controller):
        def notice(self, event):
            heard.append(event.name)
            super().notice(event)

    near = make_layer("test", {"scene.obstacle_offset": [0, 0, 0.062]})
    program = Program(None, load_configuration([near], "mug-placement"), Listening)
    state, down = program.robot.state, replace(UP, positions=-UP.positions)
    generator = ReferenceGenerator(program.arm, program.settings)
    program.controller.follow(generator.plan(down, state.time, state.position))
    assert program.run(0.8).status == "running" and heard[0] == "onset"
