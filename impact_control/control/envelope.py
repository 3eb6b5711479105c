"""The limits that hold for one arm in every mode, and the estimates that they rest on."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pinocchio as pin

from impact_control.common.errors import RunError
from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import (
    advanced,
    apply,
    cholesky,
    clipped,
    identity,
    inner,
    largest_ratio,
    norm,
    solved,
)
from impact_control.control.contact_forces import ContactForces, Unintended
from impact_control.control.force_bound import ForceBound
from impact_control.control.force_model import ForceModel, Prediction
from impact_control.control.guards import Guards
from impact_control.control.knocks import Knocks
from impact_control.control.limiter import CommandLimiter
from impact_control.control.pacing import Pacing
from impact_control.control.parameters import ControllerParameters, TrackingParameters, force_aim
from impact_control.control.rigid_motion import RigidMotion
from impact_control.control.ringing import Ringing
from impact_control.control.situation import LoadedContact, Situation
from impact_control.control.stiffness_check import StiffnessCheck
from impact_control.control.way_back import WayBack
from impact_control.model.arm import Arm
from impact_control.model.dynamics import Dynamics
from impact_control.model.records import (
    POSITION_INTERFACE,
    Command,
    ContactSet,
    Intent,
    Interface,
    JointState,
    Residual,
    SentCommand,
)
from impact_control.qp.acceleration import allowed_speeds, arm_limits
from impact_control.qp.limits.contact_force import contact_force_limit, push_limit
from impact_control.qp.problem import Affine, Constraint, Objective, Problem
from impact_control.qp.solver import solve

_OVERSPEED_TIME = 0.01  # s. A shorter excess is a glitch of the velocity, or a blow.
_GENTLY = 0.3  # The share of braking that a slow link bears without ringing.
_SINKING_SPEED = 0.12  # rad/s
_UNMOVED = 0.003  # rad


@kernel
def _asked_velocity(wanted: Command, now: Situation) -> Array:
    return (wanted.set_point - now.previous.set_point) / now.period


def _adding(own: Command, torque: Array) -> Command:
    return Command(own.set_point, own.stiffness, own.damping, own.added_torque + torque)


class Envelope:
    """Joint, torque, distance and impact limits, both force bounds, and a check of the speed.

    A mode with a QP carries them as constraints, from `on_set_point` or `on_torque`. Every command
    then passes `check`, which moves it into whichever constraints it has not met yet.

    Attributes:
        residual: The latest estimate, like `contacts`.
        touch: The impact detector's last event, or ''.
        may_bear_a_weight: Whether what the arm feels may turn out to be a load.
        limiter: The last gate while the arm is commanded, and None otherwise.
        now: The situation of the present step.
        rigid: The velocity that torque modes feed back.
        unintended: What the arm felt in that step beyond the mode's intent, if anything.
    """

    now: Situation
    arm: Arm
    pacing: Pacing
    rigid: RigidMotion

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        interface: Interface = POSITION_INTERFACE,
        base: pin.SE3 | None = None,
    ) -> None:
        """`base` is where the arm stands in a cell, in whose frame obstacles are then given."""
        self.arm, self.settings, self.interface, self.base = arm, settings, interface, base
        self._forces, self._dynamics = ContactForces(arm, settings), Dynamics(arm)
        self._set_point_guards = Guards(arm, settings, False, base)
        self.force_model, self.force_bound = ForceModel(settings), ForceBound(settings)
        self.pacing, self.way_back = Pacing(arm, settings, interface), WayBack()
        self.knocks, self.stiffness_check = Knocks(), StiffnessCheck(arm.dof)
        self.rigid, self.ringing = RigidMotion(arm.dof), Ringing()
        self._set_point_limits: list[Constraint] = []
        self._bounds_force = settings[TrackingParameters].contact_law != "ignore"
        self._estimate_timeout = settings[ControllerParameters].estimate_timeout
        self.solver = settings[ControllerParameters].solver
        self._is_carried, self._overspeed = False, 0.0
        self.residual: Residual | None = None
        self.contacts: ContactSet | None = None
        self.limiter: CommandLimiter | None = None
        self.unintended: Unintended | None = None
        self.touch, self.may_bear_a_weight = "", False
        if interface.takes_torque:
            _ = self.guards  # To build them later would stall a moving arm.

    @cached_property
    def guards(self) -> Guards:
        """The distance and impact limits of torque modes."""
        return Guards(self.arm, self.settings, True, self.base)

    @property
    def is_touched(self) -> bool:
        """Whether the detector or the filter says that something touches the arm."""
        return self.touch not in ("", "release") or bool(self.contacts and self.contacts.contacts)

    def missing_estimate(self, time: float) -> str:
        """Name the estimate that is too old, `residual` or `contacts`, or return ''."""
        if self.residual is None or abs(time - self.residual.time) > self._estimate_timeout:
            return "residual"
        if self.contacts is None or abs(time - self.contacts.time) > self._estimate_timeout:
            return "contacts"
        return ""

    def take_command(self, start: SentCommand, position: Array | None = None) -> SentCommand:
        """Begin to command the arm, continuing from what it was last sent, and return that.

        A node that began later may count a continuous joint's turns otherwise than our `position`.
        """
        if position is not None:
            start = replace(start, set_point=self.arm.unwrapped(start.set_point, position))
        self.limiter = CommandLimiter(self.arm, self.interface, start)
        self.way_back.forget()
        return start

    def resume(self, seen: JointState, state: JointState) -> bool:
        """After a gap in the states, start afresh where the arm is, and say whether it had moved.

        A robot's own spring can only have drawn it from where it was `seen` to its set-point.
        An arm that is anywhere else was guided there, and must not be pulled back.
        """
        assert self.limiter is not None
        ends = np.array([seen.position, self.limiter.command.set_point])
        margin = _UNMOVED + 0.15 * np.abs(seen.velocity).max() * self.interface.has_spring
        way = np.clip(state.position, ends.min(axis=0), ends.max(axis=0))
        if has_moved := bool(np.abs(state.position - way).max() > margin):
            self.take_command(SentCommand(state.time, state.position, np.zeros(self.arm.dof)))
        return has_moved

    def loaded_contacts(self, state: JointState) -> tuple[LoadedContact, ...]:
        """Return the contacts with their present forces. Without the filter, places are rough."""
        missing = self.missing_estimate(state.time)
        if self.residual is None or missing == "residual":
            return ()
        if self.contacts is None or missing:
            return self._forces.roughly(state.position, self.residual.torque)
        return self._forces.step(state.position, self.contacts.contacts, self.residual.torque)

    def survey(
        self,
        state: JointState,
        period: float,
        intent: Intent | None,
        springy: bool = True,
        touchable: bool = True,
    ) -> Situation:
        """Gather a step's inputs. A mode with no spring, or no use for contacts, saves time."""
        limiter, residual = self.limiter, self.residual
        assert limiter is not None
        missing = self.missing_estimate(state.time)
        torque = 0.0 * state.position if residual is None else residual.torque
        is_blind = residual is None or residual.zeroing or missing == "residual"
        is_free = not missing and self.contacts is not None and not self.contacts.contacts
        reads = touchable or intent is None or intent.anywhere
        contacts = self.loaded_contacts(state) if reads else ()
        self.unintended = None
        if not (is_blind or is_free):
            self.unintended = self._forces.beyond(intent, state, contacts, torque)
        self._is_carried, self._set_point_limits = False, []
        speeds, torques = limiter.allowance(state, period, springy)
        known = state, period, limiter.command, limiter.velocity, speeds, torques, torque, contacts
        self.now = Situation(*known, None, False, intent=intent, blind=is_blind)
        return self.now

    def on_set_point(self, situation: Situation) -> tuple[list[Constraint], Prediction | None]:
        """Return the limits on the set-point's velocity, the force bound last, and its forecast."""
        self._is_carried, previous = True, situation.previous
        limits = [situation.set_point_bounds.on_variables("set-point limit")]
        self._set_point_limits = limits
        if self._set_point_guards.active:
            dynamics = self._dynamics.update(previous.set_point, situation.set_point_velocity)
            limits += self._set_point_guards.constraints(dynamics, allowed_speeds(dynamics))
        if not self._bounds_force:
            return limits, None
        stiffness = self.pacing.stiffness(situation.period)
        position, contacts = situation.state.position, situation.contacts
        if situation.intent is not None:  # The springs' share of the intended force is no excess.
            contacts = ()
            if felt := self.unintended:
                position = position - (previous.added_torque + felt.intended_torque) / stiffness
                contacts = felt.contacts
        if prediction := self.force_model.step(situation, stiffness, position, contacts):
            aim = self.way_back.allowance(prediction.directions, force_aim(self.settings))
            speeds = situation.set_point_bounds
            limit = contact_force_limit(prediction.force, aim, prediction.horizon, speeds)
            if self.may_bear_a_weight:  # To outrun a weight would be to drop it.
                limit = limit._replace(bound=np.maximum(limit.bound, -_SINKING_SPEED))
            limits.append(limit)
        return limits, prediction

    def on_torque(
        self,
        situation: Situation,
        dynamics: Dynamics,
        external: Array | None = None,
        contact: Array | None = None,
    ) -> tuple[Affine, list[Constraint]]:
        """Return the torque as a function of the variables of `ArmLimits`, and their limits."""
        self._is_carried = True
        torque, speeds, own = arm_limits(dynamics, situation.torque_bounds, external, contact)
        return torque, [*own, *self.guards.constraints(dynamics, speeds)]

    def expect(
        self, situation: Situation, dynamics: Dynamics, acceleration: Array, torque: Array
    ) -> None:
        """Tell `rigid` which acceleration a mode means its torque to give."""
        self.rigid.expect(situation, dynamics, acceleration, torque, self.is_touched)

    def check(self, wanted: Command, is_stopping: bool = False) -> Command:
        """Return the nearest command that may be sent. A stop goes on even if the QP fails."""
        now, is_carried = self.now, self._is_carried
        assert self.limiter is not None
        has_spring = any(wanted.stiffness.tolist())
        if is_stopping and not has_spring:
            with suppress(RunError, np.linalg.LinAlgError):
                wanted = self._confine_torque(wanted, True)
        elif not is_stopping:
            if has_spring and not is_carried:
                wanted = self._confine_set_point(wanted)
            if not has_spring or (
                self.interface.takes_torque and any(wanted.added_torque.tolist())
            ):
                wanted = self._confine_torque(wanted, is_carried and not has_spring)
        if has_spring and self._set_point_limits and self.pacing.is_on:
            wanted = self._slow_set_point(wanted)
            if (
                self.pacing.is_softened(now.period)
                and (braking := self._braking(wanted, self.is_touched)) is not None
            ):
                wanted = _adding(wanted, _GENTLY * braking)
        is_opposed = now.intent is None and self._bounds_force and not self.may_bear_a_weight
        felt = self.unintended if is_opposed else None
        self.way_back.step(now.state, now.period, felt, force_aim(self.settings))
        if has_spring and now.intent is None:  # On torques, `force_bound` keeps that count.
            limit, load = self.settings[ControllerParameters].force_limit, norm(now.residual)
            self.knocks.step(now.state.time, now.period, load, felt, limit)
        allowance = now.set_point_bounds, now.torque_bounds
        return self.limiter.step(wanted, now.state, now.period, allowance)

    def check_speed(self, state: JointState, period: float) -> None:
        """Raise a RunError once a joint has been measured above its speed limit for a while."""
        if largest_ratio(state.velocity, self.arm.limits.velocity) <= 1:
            self._overspeed = 0.0
            return
        self._overspeed += period
        if self._overspeed > max(_OVERSPEED_TIME, period):
            joint = int((np.abs(state.velocity) / self.arm.limits.velocity).argmax())
            raise RunError(
                f"{self.arm.joint_names[joint]} moves at {abs(state.velocity[joint]):.2f} rad/s, "
                "above its speed limit"
            )

    def check_response(self, is_springless: bool) -> None:
        """After a survey, raise a RunError if the arm does not answer its commands as it should.

        The robot's own spring may be far too stiff, or a mode without one may keep it oscillating.
        """
        if not self.interface.takes_torque:
            is_touched = self.unintended is not None or self.now.intent is not None
            self.stiffness_check.step(self.now, is_touched)
        elif is_springless:
            assert self.limiter is not None
            self.ringing.step(self.limiter.torque, self.now.residual, self.now.period)
            if self.ringing.is_lasting:
                raise RunError("the arm oscillates and does not calm down; lower the mode's gains")

    def _confine_set_point(self, wanted: Command) -> Command:
        now = self.now
        asked = _asked_velocity(wanted, now)
        return self._nearest(
            wanted, clipped(asked, *now.set_point_bounds), self.on_set_point(now)[0]
        )

    def _slow_set_point(self, wanted: Command) -> Command:
        """Slow all joints alike. The other limits come first, so a contact is unloaded at once."""
        now = self.now
        asked = _asked_velocity(wanted, now)
        if (pace := self.pacing.pace(now.state.position, asked, now.period)) < 1:
            with suppress(RunError):
                return self._nearest(wanted, pace * asked, self._set_point_limits)
        return wanted

    def _nearest(self, wanted: Command, asked: Array, limits: list[Constraint]) -> Command:
        now, dof = self.now, self.arm.dof
        velocity = solve(Problem(dof, [Objective(identity(dof), asked)], limits), self.solver)
        set_point = advanced(now.previous.set_point, velocity, now.period)
        return Command(set_point, wanted.stiffness, wanted.damping, wanted.added_torque)

    def _confine_torque(self, wanted: Command, is_within_limits: bool) -> Command:
        """Change a torque as a rigid obstacle would, by Gauss's principle of least constraint.

        The force bound is kept out of the mode's own QP. There the tasks would find a way round
        it, by flinging whichever links they care least about.
        """
        now, state, bound = self.now, self.now.state, self.force_bound
        bound.feel(state.time, self.unintended if self._bounds_force else None)
        felt, is_straining = bound.engaged, False
        if self.pacing.is_on and (braking := self._braking(wanted, self.is_touched)) is not None:
            wanted = _adding(wanted, braking)
            is_within_limits = False
        if felt is not None or not is_within_limits:
            torque = wanted.torque(state.position, state.velocity)
            dynamics = self._dynamics.update(state.position, state.velocity)
            allowed, limits = self.on_torque(now, dynamics, felt and felt.intended_torque)
            free = solved(dynamics.inertia, torque - allowed.offset)
            if felt is not None:
                limits.append(push := push_limit(dynamics, felt.row, force_aim(self.settings)))
                is_straining = inner(push.matrix[0], free) > push.bound[0]
            if is_straining or not is_within_limits:
                metric = cholesky(dynamics.inertia)
                problem = Problem(self.arm.dof, [Objective(metric, metric.dot(free))], limits)
                change = allowed.at(solve(problem, self.solver)) - torque
                wanted = _adding(wanted, change)
        if not (now.intent and now.intent.anywhere):  # Such a mode gives way, and stores no error.
            bound.note(is_straining, now.period)
        return wanted

    @kernel
    def _braking(self, wanted: Command, is_touched: bool) -> Array | None:
        """An arm that is being pushed along is not slowed, since that would resist the push."""
        state, intent, blocked = self.now.state, self.now.intent, None
        velocity, external = state.velocity, is_touched * self.now.residual
        if intent is not None and not intent.anywhere and is_touched:
            jacobian = self.arm.point_jacobian(state.position, intent.link, intent.point)
            blocked = apply(jacobian.T, intent.force)
        torque = wanted.torque(state.position, state.velocity)
        if self.rigid.is_current(state.time):  # Or the braking would feed the joints' ringing.
            velocity = self.rigid.velocity if blocked is None else velocity
            external, torque = self.rigid.external, torque + self.rigid.torque
        if is_touched and inner(external, velocity) > 0:
            return None
        return self.pacing.braking(state, velocity, torque + external, blocked)
