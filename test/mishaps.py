"""Things that go wrong beside a scenario: what they do to the plant, and to a direct run."""

from functools import cache

import mujoco
import numpy as np
import pinocchio as pin

from impact_control.common.parameters import unit_vector
from impact_control.control.loop import ControlLoop
from impact_control.control.planner import Planner
from impact_control.control.watchdog import Watchdog
from impact_control.drivers.registry import ADAPTERS
from impact_control.model.records import Command
from impact_control.model.surface import in_base, sample_surface
from impact_control.scenarios.direct import DirectRun
from impact_control.sensing.suite import Sensing

PARKED = [0.0, 0.0, 5.0, 0.08, 0.08, 0.04, 0.0, 0.0, 0.0]
"""An obstacle out of reach. As the first of `scene.boxes`, it can be put in the arm's way."""
GUIDED = 0.3  # rad


@cache
def _skin(arm):
    return sample_surface(arm.shapes, 0.01)


def put_in_the_way(robot, part, gap=0.003):
    """Move the parked obstacle to just ahead of the first arm's `tool` or `elbow`."""
    own, model = robot.simulator.arms[0], robot.simulator._physics._model
    arm, (position, velocity) = own._arm, (own.truth.position, own.truth.velocity)
    link, point = (arm.dof, arm.tool.translation) if part == "tool" else (4, np.zeros(3))
    motion = arm.point_jacobian(position, link, point) @ velocity
    motion /= np.linalg.norm(motion)
    places = in_base(arm.link_poses(position), _skin(arm).links, _skin(arm).points)
    center = arm.link_pose(position, link).act(point)
    distances = np.linalg.norm(places - center, axis=1)
    near = places[distances < distances.min() + (0.08 if part == "elbow" else 0.02)]
    for slope in (0.0, 0.5, 1.0, 2.0):  # Where the forearm takes that place, turn it to the side.
        heading = unit_vector(motion + np.array([0.0, slope, 0.0]))
        front = near[(near @ heading).argmax()]
        aside = np.linalg.norm(np.cross(places - front, heading), axis=1)
        if (ahead := ((places - front) @ heading)[aside < 0.06].max()) < 0.03:
            break
    turn = pin.Quaternion.FromTwoVectors(np.eye(3)[2], own.base.rotation @ heading)
    model.geom_pos[0] = own.base.act(front + (ahead + gap + PARKED[5] / 2) * heading)
    model.geom_quat[0], model.geom_sameframe[0] = np.roll(turn.coeffs(), 1), 0
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_MIDPHASE


def guide_away(robot):
    """Lead the first arm clear by hand. Its robot holds it there, and forgets all commands."""
    simulator, driver = robot.simulator, robot.drivers[0]
    own, physics = simulator.arms[0], simulator._physics
    physics._position[0, :2, 0] += [0.0, -GUIDED] if simulator.box is None else [GUIDED, 0.0]
    physics._velocity[0] = 0.0
    arm, posture = own._arm, physics.motors()[0][0]
    stiffness = 2000.0 * np.minimum(arm.rotor_inertia, 1.0)
    own._command = Command(posture, stiffness, arm.damping(posture, stiffness, 0.7), 0 * posture)
    own._due = own._command
    own._in_transit = type(own._in_transit)([None] * len(own._in_transit))
    driver._received.clear()
    driver._set_point_filter._value = None


class _Dead:
    """Stands for a node that does nothing."""

    def __getattr__(self, name):
        return self

    def __call__(self, *_):
        return []


class Rehearsal(DirectRun):
    """A direct run whose nodes can be killed and restarted. In a cell they are the first arm's."""

    def __init__(self, configuration):
        super().__init__(configuration)
        self.arm, self.settings = configuration.arm, configuration.settings
        self.interface = ADAPTERS[self._driver.adapter].interface
        self.dead, self.is_cut_off = set(), False

    @property
    def time(self):
        return self.robot.simulator.truth.time

    def until(self, time):
        while self.time < time - 1e-9:
            self.step()
        return self

    def wait(self, duration):
        return self.until(self.time + duration)

    def kill(self, node):
        self.dead.add(node)
        loop = self.loop
        if node == "qp_controller":
            loop.controller.step_all = lambda states: [None] * len(states)
            loop._plan = self._plan_unanswered
        elif node == "contact_estimator":
            loop.sensing[0] = _Dead()
            loop._sense = lambda arrived: ControlLoop._sense(loop, [[], *arrived[1:]])
        elif node == "impact_detector":
            loop.sensing[0].detector = _Dead()
        elif node == "reference_generator":
            loop.planner = None

    def restart(self, node):
        """Make the node anew. It keeps nothing but the memory that the other nodes share."""
        self.dead.discard(node)
        arm, settings, loop = self.arm, self.settings, self.loop
        if node == "qp_controller":
            self.loop = ControlLoop(arm, settings, self.interface, parts=())
            for name in ("memories", "sensing", "planner", "planning_time"):
                setattr(self.loop, name, getattr(loop, name))
        elif node == "contact_estimator":
            loop.sensing[0] = Sensing(arm.copy(), settings, loop.memories[0])
            del loop._sense
        elif node == "impact_detector":
            loop.sensing[0].detector = Sensing(arm, settings, locates=False).detector
        elif node == "reference_generator":
            loop.planner = Planner(arm.copy(), settings, loop.memories[0], clock=lambda: 0.0)
        else:
            base = self.controller.envelopes[0].base
            self.watchdogs[0] = Watchdog(arm, settings, self.interface, base, loop.memories[0])

    def recover(self):
        """Do as the manual says, and return the answer of the start."""
        for watchdog in self.watchdogs:
            watchdog.reset()
        self.wait(0.02)
        return self.loop.start()

    def read(self, index):
        return [] if self.is_cut_off and index == 0 else super().read(index)

    def watch(self, index, states, time):
        if index or "watchdog" not in self.dead:
            super().watch(index, states, time)

    def _plan_unanswered(self, planner, state):
        planner.state = state
        planner.step()
        planner.outbox.clear()
