"""What the compiled kernels compute, in plain NumPy. `test_kernels.py` compares the two."""

import numpy as np
import pinocchio as pin

from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakParameters
from impact_control.sensing.parameters import (
    CorrectionParameters,
    ResidualParameters,
    ThresholdParameters,
)


def narrowed(lower, upper, soft_lower, soft_upper):
    return np.clip([np.minimum(soft_lower, soft_upper), soft_upper], lower, upper)


def speed_bounds(limits, position, period):
    room = np.array([position - limits.lower, limits.upper - position]) - limits.margin
    reach = 0.5 * limits.acceleration * period
    braking = np.sign(room) * (np.sqrt(reach**2 + limits.acceleration * np.abs(room)) - reach)
    down, up = np.minimum(0.9 * np.abs(limits.velocity_range(position)), np.maximum(braking, -0.1))
    return np.minimum(-down, up), up


def allowance(arm, limiter, state, period):
    """Return the bounds on the set-point's velocity and on the torque, under the robot's spring."""
    limits, command, change = arm.limits, limiter.command, arm.limits.acceleration * period
    extremes = 0.95 * limits.torque * [[-1], [1]] - arm.gravity(state.position)
    speeds = speed_bounds(limits, command.set_point, period)
    speeds = narrowed(limiter.velocity - change, limiter.velocity + change, *speeds)
    if command.stiffness.all():
        stretch = extremes / command.stiffness + state.position - command.set_point
        speeds = narrowed(*speeds, *stretch / period)
    recent = np.sort([limiter.torque, command.torque(state.position, state.velocity)], axis=0)
    return speeds, narrowed(*recent + 0.9 * period * limits.torque_rate * [[-1], [1]], *extremes)


def keeping_cost(dynamics, across, anchor, stretch, posture):
    """Return the Hessian and the pull of `Keeping`."""
    pose, twist, jacobian, drift = dynamics.tool
    shift = np.clip(anchor.translation - pose.translation, -stretch, stretch)
    wanted = 400 * np.r_[shift, pin.log3(anchor.rotation @ pose.rotation.T)] - 40 * twist - drift
    metric = np.diag([0, 0, 0, 0.04, 0.04, 0.04])
    metric[:3, :3] = across.T @ across
    resting = 25 * (posture - dynamics.position) - 10 * dynamics.velocity
    return (
        jacobian.T @ metric @ jacobian + 1e-4 * dynamics.inertia,
        jacobian.T @ metric @ wanted + 1e-4 * dynamics.inertia @ resting,
    )


def peaks(arm, settings, bound, state, share):
    """Return the highest peak and overshoot, by the formula of `PeakBound` at its own points."""
    own, ratio = settings[PeakParameters], settings[ControllerParameters].damping_ratio
    inertia, obstacle, found = arm.inertia(state.position), own.obstacle_stiffness, []
    gains = bound.stiffness, 2 * ratio * np.sqrt(bound.stiffness * np.diag(inertia))
    for link, point in zip(bound._links, bound._points, strict=True):
        rows = arm.point_jacobian(state.position, link, point)
        metrics = inertia, *(share * np.diag(gain) for gain in gains)
        forms, motion = [rows @ np.linalg.solve(x, rows.T) for x in metrics], rows @ state.velocity
        ridged = forms[0] + np.eye(3) / 300, forms[1] + np.eye(3) / obstacle
        for way in (motion, *(np.linalg.solve(form, motion) for form in ridged)):
            unit = way / np.linalg.norm(way)
            mass, drive, damper = (1 / (unit @ form @ unit) for form in forms)
            a, pushing = obstacle / (obstacle + drive), drive * own.reaction_time
            blows = np.array([np.sqrt(a * obstacle * mass + damper**2), a * damper])
            found.append(unit @ motion * a * (pushing + blows))
    return tuple(np.max(found, axis=0))


def low_pass(values, blends, first=0.0):
    """Filter rows, each of which moves the output by its own share."""
    outputs = [first + np.zeros(values.shape[1:])]
    for value, blend in zip(values, blends, strict=True):
        outputs.append(outputs[-1] + blend * (value - outputs[-1]))
    return np.array(outputs)


def sense(arm, settings, times, positions, velocities, torques, touching):
    """Return the residuals of a whole recording, and the thresholds, levels and shocks."""
    fix, bars = settings[CorrectionParameters], settings[ThresholdParameters]
    periods = np.diff(times)
    states = list(zip(positions, velocities, strict=True))
    gravity = np.array([arm.gravity(q) for q in positions])
    momentum = np.array([arm.link_inertia(q) @ v for q, v in states])
    momentum = low_pass(momentum[1:], periods / (periods + fix.momentum_smoothing), momentum[0])
    inertial = np.diff(momentum, axis=0) / periods[:, None]
    losses = fix.coulomb_friction * np.tanh(velocities / 0.02) + fix.viscous_friction * velocities
    known = torques - fix.torque_offset - losses - gravity
    known += [v @ arm.coriolis_matrix(q, v) for q, v in states]
    blends = -np.expm1(-settings[ResidualParameters].gain * periods)
    rise = low_pass(np.ones((len(blends), 1)), blends)
    residuals = low_pass(inertial - (known[1:] + known[:-1]) / 2, blends) / np.maximum(rise, 1e-99)

    filtered = low_pass(inertial, blends)
    roughness = np.abs(filtered[1:] - low_pass(filtered[1:], periods / (periods + 0.05))[:-1])
    whole = residuals[:-1] + np.diff(residuals, axis=0) / blends[:, None]
    parts = np.stack([whole, 2 * (whole - inertial)], axis=1)

    evidence, jumps, held = [], np.zeros((2, arm.dof)), np.zeros(arm.dof)
    mean, speed = np.zeros(arm.dof), np.abs(velocities[0]).max()
    activity = min((speed / 0.05) ** 2, 1)
    for step, period in enumerate(periods):
        if step >= 2:
            jumps = (jumps + parts[step] - parts[step - 1]) * 0.005 / (0.005 + period)
        jump = np.minimum(np.abs(jumps[0]), np.maximum(jumps[1] * np.sign(jumps[0]), 0))
        shock, load = (jump / (bars.impact_threshold + held)).max(), np.abs(residuals[step + 1])
        fading, fastest = np.exp(-period / 0.3), np.abs(velocities[step + 1]).max()
        speed, slipping = max(fastest, fading * speed), (fastest / 0.05) ** 2
        slipping = max(slipping, load.max() / 10 * touching[step])
        activity = max(min(slipping, 1), activity * np.exp(-period / 2))
        held = held if touching[step] else fading * held
        rough = np.maximum(held, bars.roughness_share * roughness[step])
        held = held if touching[step] or shock > 1 else rough
        sag = bars.gravity_share * np.abs(gravity[step + 1] - gravity[0])
        threshold = bars.torque_threshold + np.multiply(bars.speed_threshold, speed) + rough + sag
        friction = np.multiply(bars.motion_threshold, activity)
        mean += -np.expm1(-period / 0.1) * (residuals[step + 1] - mean)
        lasting = np.minimum(load, np.maximum(mean * np.sign(residuals[step + 1]), 0))
        levels = (load - friction) / threshold, (lasting - friction) / (threshold - 0.8 * rough)
        level = max(np.max(levels), 0)
        evidence.append([*(threshold + friction), level, shock])
    return residuals, np.array(evidence)


def log_evidence(jacobians, whitened, forces, normals, force_scale):
    """Return the cost and the log evidence of given forces. `jacobians` are whitened."""
    squared = (forces**2).sum(axis=1)
    misfit = whitened - np.einsum("pi,pij->pj", forces, jacobians)
    cost = (misfit**2).sum(axis=1) + squared / 900
    pressing = (forces * normals).sum(axis=1) ** 2
    slant = (squared - pressing) / (pressing + 1e-12) / 0.36
    prior = ((1 + squared / force_scale**2) * (1 + slant)) ** -2
    hessians = jacobians @ jacobians.transpose(0, 2, 1) + np.eye(3) / 900
    return cost, np.log(prior) - (cost + np.log(np.linalg.det(hessians))) / 2


def recall(doubt, links, cost):
    """Return the new doubt of each link, and what of it this residual does not repeat."""
    lowest = np.full(len(doubt), np.inf)
    np.minimum.at(lowest, links, cost)
    against = np.where(np.isfinite(lowest), np.minimum((lowest - lowest.min()) / 2, 10), 0)
    doubt = np.maximum(doubt, against - 2)
    doubt -= doubt[1:].min()
    following = np.arange(len(doubt)) == doubt[1:].argmin() + 2
    return doubt, np.maximum(doubt - against, 0) * np.where(following, 0.1, 1)


def central(points, weights, log_weights):
    off_centre = points - np.average(points, axis=0, weights=weights)
    return points[np.argmax(log_weights - (off_centre**2).sum(axis=1) / (2 * 0.015**2))]
