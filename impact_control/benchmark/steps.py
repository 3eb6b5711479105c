"""One control step, against the bare libraries beneath it and against pink and TSID."""

from importlib.util import find_spec
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.benchmark.rig import Floor, Rig, pressing_rig
from impact_control.benchmark.timing import Timings
from impact_control.model.arm import TOOL_FRAME, Arm
from impact_control.model.records import JointState
from impact_control.qp.tasks.keeping import TOOL_STIFFNESS

_NO_WALL = {"scene.obstacle_offset": [1, 0, 0], "scene.elastic": False}


def _time_beside_floor(timings: Timings, steps: int, rig: Rig, names: tuple[str, str]) -> None:
    floor = Floor(rig)
    for _ in range(steps):
        state = rig.simulator.state
        command = timings.time(names[0], rig.run.loop.step, state)
        floor.prepare(state)
        timings.time(names[1], floor)
        rig.advance(command)


def time_contact_step(timings: Timings, steps: int) -> None:
    """Time `press` on a wall: residual, detection, QP and limiting."""
    _time_beside_floor(timings, steps, pressing_rig(), ("torque_step_in_contact", "floor"))


def time_limited_step(timings: Timings, steps: int) -> None:
    """Time the same for a `strike` that the impact limit holds back, so that the solver runs."""
    rig = Rig("wall-strike", "strike", _NO_WALL, extra_time=0.2)
    _time_beside_floor(timings, steps, rig, ("torque_step_at_a_limit", "floor_at_a_limit"))


def time_dual_step(timings: Timings, steps: int) -> None:
    """Time two arms that carry a box: both QPs, with 12 and 26 variables, and both limiters."""
    rig = Rig("dual-grab", "carry", {"qp_controller.composed": False})
    states = [own.states[-1] for own in rig.run.trace.arms]
    for _ in range(steps):
        timings.time("dual_arm_step", rig.controller.step_all, states)


def time_position_step(timings: Timings, steps: int) -> None:
    """Time pose tracking, and pink's IK: pose and posture tasks; position, speed, acceleration."""
    rig = Rig("free-motion", "track", {"scene.rate": 1000})
    arm, peer = rig.arm, _pink_step(rig.arm) if find_spec("pink") else None
    for _ in range(min(steps, 9000)):
        state = rig.simulator.state
        rig.sense(state)
        command = timings.time("position_step", rig.controller.step, state)
        if peer is not None and (reference := rig.controller.reference) is not None:
            timings.time("pink", peer, state.position, arm.tool_pose(reference), reference)
        rig.advance(command)


def _pink_step(arm: Arm) -> Any:
    import pink
    from pink import limits, tasks

    model, middle = arm.model.copy(), (arm.limits.lower + arm.limits.upper) / 2
    configuration = pink.Configuration(model, model.createData(), middle)
    pose, posture = tasks.FrameTask(TOOL_FRAME, 1.0, 0.1), tasks.PostureTask(0.05)
    acceleration = limits.AccelerationLimit(model, arm.limits.acceleration)
    bounds = [model.configuration_limit, model.velocity_limit, acceleration]

    def step(position: np.ndarray, target: pin.SE3, reference: np.ndarray) -> None:
        configuration.update(position)
        pose.set_target(target)
        posture.set_target(reference)
        pink.solve_ik(configuration, [pose, posture], 1e-3, "quadprog", limits=bounds)

    return step


def time_free_step(timings: Timings, steps: int) -> None:
    """Time a free torque step, and TSID's: pose and posture tasks; torque and joint limits."""
    values = {"qp_controller.impact_guard": "none", "qp_controller.avoid_self": False}
    rig = Rig("wall-strike", "strike", values | _NO_WALL | {"qp_controller.strike_speed": 0.001})
    peer = _tsid_step(rig.arm, rig.simulator.state.position) if find_spec("tsid") else None
    for _ in range(steps):
        state = rig.simulator.state
        rig.sense(state)
        command = timings.time("free_torque_step", rig.controller.step, state)
        if peer is not None:
            timings.time("tsid", peer, state)
        rig.advance(command)


def _tsid_step(arm: Arm, start: np.ndarray) -> Any:
    from tsid import tsid_pywrap as tsid  # The wheel's package does not re-export it.

    robot = tsid.RobotWrapper(arm.model.copy(), tsid.FIXED_BASE_SYSTEM, False)
    problem, limits = tsid.InverseDynamicsFormulationAccForce("bench", robot, False), arm.limits
    problem.computeProblemData(0.0, start, np.zeros(arm.dof))
    pose = tsid.TaskSE3Equality("pose", robot, TOOL_FRAME)
    posture = tsid.TaskJointPosture("posture", robot)
    tasks = (pose, 6, TOOL_STIFFNESS, 1.0), (posture, arm.dof, 25.0, 1e-4)
    for task, size, stiffness, weight in tasks:
        task.setKp(np.full(size, stiffness))
        task.setKd(np.full(size, 2 * stiffness**0.5))
        problem.addMotionTask(task, weight, 1, 0.0)
    pose.setReference(tsid.TrajectorySE3Constant("pose", arm.tool_pose(start)).computeNext())
    posture.setReference(tsid.TrajectoryEuclidianConstant("posture", start).computeNext())
    torques = tsid.TaskActuationBounds("torques", robot)
    torques.setBounds(-limits.torque, limits.torque)
    problem.addActuationTask(torques, 1.0, 0, 0.0)
    joints = tsid.TaskJointPosVelAccBounds("joints", robot, 1e-3, False)
    joints.setPositionBounds(limits.lower, limits.upper)
    joints.setVelocityBounds(limits.velocity)
    joints.setAccelerationBounds(limits.acceleration)
    problem.addMotionTask(joints, 1.0, 0, 0.0)
    solver = tsid.SolverHQuadProgFast("solver")
    solver.resize(problem.nVar, problem.nEq, problem.nIn)

    def step(state: JointState, _alive: Any = (robot, pose, posture, torques, joints)) -> None:
        data = problem.computeProblemData(state.time, state.position, state.velocity)
        solution = solver.solve(data)
        assert solution.status == 0
        problem.getActuatorForces(solution)

    return step
