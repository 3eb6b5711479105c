"""The slower work beside the control path: the particle filter, and replanning."""

from dataclasses import replace

import numpy as np
import qpsolvers

from impact_control.benchmark.timing import Timings
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import Configuration, load_configuration
from impact_control.control.bounded_tracking import BoundedTracking
from impact_control.control.situation import LoadedContact, Situation
from impact_control.model.records import Command, JointState
from impact_control.model.surface import reachable_surface
from impact_control.qp.problem import Bounds
from impact_control.qp.tasks.tracking import Reference
from impact_control.reference.halting.estimator import ObjectState
from impact_control.reference.halting.planner import HaltingPlanner
from impact_control.sensing.cloud import ParticleCloud
from impact_control.sensing.cone_fit import cone_faces
from impact_control.sensing.likelihood import FORCE_RIDGE, ContactLikelihood
from impact_control.sensing.particle_filter import FilterParameters
from impact_control.sim.parameters import SceneParameters

_PARTICLES = 500


def _configure(task: str = "") -> tuple[Configuration, Array]:
    configuration = load_configuration([make_layer("bench", {"arm.robot": "iiwa14"})], task)
    return configuration, configuration.settings[SceneParameters].start_posture(configuration.arm)


def time_filter(timings: Timings, updates: int) -> None:
    """Time whole updates by the number of particles, and one QP call for each of 500."""
    configuration, position = _configure()
    arm, parameters = configuration.arm, configuration.settings[FilterParameters]
    surface = reachable_surface(arm, parameters.surface_spacing)
    likelihood = ContactLikelihood(surface, parameters.friction, parameters.force_scale)
    whitening = np.diag(1.0 / per_joint(parameters.torque_uncertainty, arm.dof))
    torque = np.array([3.0, -6.0, 18.0]) @ arm.point_jacobian(
        position, 5, np.array([0.0, 0.05, 0.1])
    )
    clouds = {
        factor: ParticleCloud(surface, factor * _PARTICLES, np.random.default_rng(0))
        for factor in (1, 3, 10)
    }

    def update(cloud: ParticleCloud) -> Array:
        poses, twists = arm.link_poses(position), arm.joint_twists(position)
        fits = likelihood.fit(poses, twists, torque, cloud.propose(), whitening)
        cloud.update(fits, poses)
        return fits.forces

    def one_by_one(jacobians: list[Array], faces: Array) -> Array:
        ridge, wanted, tip = (
            FORCE_RIDGE * np.eye(3),
            whitening @ torque,
            np.full(faces.shape[1], 1e-12),
        )
        return np.array(
            [
                qpsolvers.solve_qp(
                    rows @ rows.T + ridge, -rows @ wanted, -cone, tip, solver="quadprog"
                )
                for rows, cone in zip(jacobians, faces, strict=True)
            ]
        )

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
        assert np.allclose(solved, forces, atol=1e-4), "both must give the same weights"


def time_contacts(timings: Timings, steps: int) -> None:
    """Time the quasistatic QP with 1, 3 and 10 contacts."""
    configuration, position = _configure()
    arm, zero, random = configuration.arm, np.zeros(7), np.random.default_rng(0)
    contacts = tuple(
        LoadedContact(
            link, point, arm.point_jacobian(position, link, point), random.normal(0, 8, 3)
        )
        for link, point in zip([7, 6, 5, 4, 3] * 2, random.normal(0, 0.05, (10, 3)), strict=True)
    )
    bounds, reference = Bounds(zero - 1, zero + 1), Reference(position + 0.1, position + 0.1, 0.005)
    previous = Command(position, zero, zero, zero)
    free = Situation(
        JointState(0.0, position, zero),
        0.005,
        previous,
        zero,
        bounds,
        bounds,
        zero,
        (),
        None,
        False,
    )
    trackers = {count: BoundedTracking(arm, configuration.settings) for count in (1, 3, 10)}
    for _ in range(steps):
        for count, tracker in trackers.items():
            situation = replace(free, contacts=contacts[:count])
            timings.time(
                f"quasistatic_qp_{count}_contacts", tracker.step, situation, reference, True
            )


def time_replanning(timings: Timings, catches: int) -> None:
    """Time each replan of an approach at 0.88 m/s, and a cold IPOPT solve of the same problem."""
    settings: Settings = _configure("halt")[0].settings
    hand, random = np.array([0.66, -0.26]), np.random.default_rng(0)
    for _ in range(catches):
        planner = HaltingPlanner(settings, clock=lambda: 0.0)
        truth = ObjectState(
            0.0, np.array([0.66, -1.25, 0.0]), np.array([0.0, 0.92, 0.0]), 0.005, 20.0
        )
        for time in np.arange(0.0, 0.9, 0.05):
            state = truth.coast(time)
            state = replace(
                state,
                pose=state.pose + random.normal(0, 3e-4, 3),
                velocity=state.velocity + random.normal(0, 1e-3, 3),
            )
            if planner.plan is not None and (problem := planner.pose_problem(time, state, hand)):
                timings.time("replan", planner.solve_warm, problem)
                timings.time("cold_ipopt", planner.solve_cold, problem)
            planner.replan(time, state, hand)
