"""The particle filter, replanning, and the tracking QP by its number of contacts."""

from dataclasses import replace
from typing import Any

import numpy as np
import qpsolvers

from impact_control.benchmark.timing import Timings
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.configuration.loading import configure
from impact_control.control.bounded_tracking import BoundedTracking
from impact_control.control.situation import LoadedContact, Situation
from impact_control.model.arm import Arm
from impact_control.model.records import Command, JointState
from impact_control.model.surface import reachable_surface
from impact_control.qp.problem import Bounds
from impact_control.qp.tasks.tracking import Reference
from impact_control.reference.halting.estimator import ObjectState
from impact_control.reference.halting.planner import HaltingPlanner
from impact_control.sensing.cloud import ParticleCloud
from impact_control.sensing.cone_fit import CONE_EDGES, cone_faces
from impact_control.sensing.likelihood import FORCE_RIDGE, ContactLikelihood
from impact_control.sensing.parameters import FilterParameters
from impact_control.sim.parameters import SceneParameters

_PARTICLES = 500


def _start() -> tuple[Arm, Settings, Array]:
    configuration = configure("iiwa14")
    arm, settings = configuration.arm, configuration.settings
    return arm, settings, settings[SceneParameters].start_posture(arm)


def time_filter(timings: Timings, updates: int) -> None:
    """Time whole updates by the number of particles, and one QP call for each of 500."""
    arm, settings, position = _start()
    parameters = settings[FilterParameters]
    surface = reachable_surface(arm, parameters.surface_spacing)
    likelihood = ContactLikelihood(surface, parameters.friction, parameters.force_scale)
    whitening = np.diag(1.0 / per_joint(parameters.torque_uncertainty, arm.dof))
    force, touched = np.array([3.0, -6.0, 18.0]), np.array([0.0, 0.05, 0.1])
    torque = force @ arm.point_jacobian(position, 5, touched)
    clouds = {
        factor: ParticleCloud(surface, factor * _PARTICLES, np.random.default_rng(0))
        for factor in (1, 3, 10)
    }

    def update(cloud: ParticleCloud) -> Array:
        poses, twists = arm.link_poses(position), arm.joint_twists(position)
        fits = likelihood.fit(poses, twists, torque, cloud.propose(), whitening)
        cloud.update(fits, poses)
        return fits.forces

    def one_by_one(jacobians: list[Array], faces: Array) -> list[Any]:
        ridge, wanted, tip = FORCE_RIDGE * np.eye(3), whitening @ torque, np.full(CONE_EDGES, 1e-12)
        return [
            qpsolvers.solve_qp(rows @ rows.T + ridge, -rows @ wanted, -cone, tip, solver="quadprog")
            for rows, cone in zip(jacobians, faces, strict=True)
        ]

    for _ in range(updates):
        for factor in (10, 3, 1):
            name = "filter_update" if factor == 1 else f"filter_update_{factor}x_particles"
            forces = timings.time(name, update, clouds[factor])
        particles = clouds[1].particles
        poses, places = arm.link_poses(position), surface.links[particles].tolist()
        jacobians = [
            poses[link, :3, :3].T @ arm.point_jacobian(position, link, point) @ whitening
            for link, point in zip(places, surface.points[particles], strict=True)
        ]
        problems = jacobians, cone_faces(likelihood.edges[particles])
        solved = timings.time("qp_for_each_particle", one_by_one, *problems)
        assert np.allclose(solved, forces, atol=1e-4), "both must give the same forces"


def time_contacts(timings: Timings, steps: int) -> None:
    """Time the quasistatic QP with 1, 3 and 10 contacts."""
    arm, settings, position = _start()
    zero, random = np.zeros(7), np.random.default_rng(0)
    contacts = tuple(
        LoadedContact(link, at, arm.point_jacobian(position, link, at), random.normal(0, 8, 3))
        for link, at in zip([7, 6, 5, 4, 3] * 2, random.normal(0, 0.05, (10, 3)), strict=True)
    )
    bounds, reference = Bounds(zero - 1, zero + 1), Reference(position + 0.1, position + 0.1, 0.005)
    state, previous = JointState(0.0, position, zero), Command(position, zero, zero, zero)
    free = Situation(state, 0.005, previous, zero, bounds, bounds, zero, (), None, False)
    trackers = {count: BoundedTracking(arm, settings) for count in (1, 3, 10)}
    for _ in range(steps):
        for count, tracker in trackers.items():
            name = f"quasistatic_qp_{count}_contacts"
            situation = replace(free, contacts=contacts[:count])
            timings.time(name, tracker.step, situation, reference, True)


def time_replanning(timings: Timings, catches: int) -> None:
    """Time each replan of an approach at 0.88 m/s, and a cold IPOPT solve of the same problem."""
    settings = configure("iiwa14", task="halt").settings
    truth = ObjectState(0.0, np.array([0.66, -1.25, 0.0]), np.array([0.0, 0.92, 0.0]), 0.005, 20.0)
    hand, random = np.array([0.66, -0.26]), np.random.default_rng(0)
    for _ in range(catches):
        planner = HaltingPlanner(settings, clock=lambda: 0.0)
        for time in np.arange(0.0, 0.9, 0.05):
            state, noise = truth.coast(time), random.normal(0, [[3e-4], [1e-3]], (2, 3))
            state = replace(state, pose=state.pose + noise[0], velocity=state.velocity + noise[1])
            if planner.plan is not None and (problem := planner.pose_problem(time, state, hand)):
                timings.time("replan", planner.solve_warm, problem)
                timings.time("cold_ipopt", planner.solve_cold, problem)
            planner.replan(time, state, hand)
