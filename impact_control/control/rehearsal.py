"""Run each shipped mode once before any arm moves, since code is slow the first time."""

from contextlib import suppress

import numpy as np

from impact_control.common.errors import ImpactControlError
from impact_control.common.parameters import Array, Settings
from impact_control.control.controller import Controller
from impact_control.control.transitions import ANY, MODES, Table, Transition
from impact_control.model.arm import Arm
from impact_control.model.records import Contact, ContactSet, Interface, JointState, Residual
from impact_control.reference.halting.plan import COLUMNS, STAGE, TIME, HaltingPlan
from impact_control.reference.halting.stages import Stage
from impact_control.reference.trajectory import Trajectory

_PERIOD, _STEPS = 0.002, 4
_FORCE = np.array([3.0, 4.0, 20.0])  # N


class _Understudy(Controller):
    """Plays the modes on an imagined arm that rests. Its commands go nowhere."""

    def play(self, name: str) -> None:
        """Enter a mode in contact, and go on without one."""
        limits = self._arm.limits
        position = limits.lower + 0.65 * (limits.upper - limits.lower)
        self._sample(position, False)
        self.start()
        self._events = []
        self._sample(position, False)
        knots, rows = np.array([position, position + 0.1]), np.ones((2, len(COLUMNS)))
        rows[:, TIME], rows[:, STAGE] = (self._time, self._time + 1), Stage.HALT
        self._plan = Trajectory(self._time, np.array([0.0, 1.0]), knots, 0.0 * knots, True)
        self._halting_plan = HaltingPlan(rows)
        if self.job is not None:
            self.job.heights = dict.fromkeys(range(len(self.envelopes)), 0.0)
        endings = tuple(row for row in self.table.rows if row.event in ("stop", "fault"))
        self.table = Table((Transition(ANY, "begin", name), *endings), self.table.modes)
        self._events = ["begin"]
        for step in range(2 * _STEPS):
            self._sample(position, step < _STEPS)

    def _sample(self, position: Array, is_touched: bool) -> None:
        arm, time, zero = self._arm, self._time + _PERIOD, 0.0 * position
        contact = Contact(arm.dof, arm.tool.translation, _FORCE)
        torque = is_touched * _FORCE @ arm.point_jacobian(position, contact.link, contact.point)
        for envelope in self.envelopes:
            envelope.residual = Residual(time, position, zero, torque)
            envelope.contacts = ContactSet(time, (contact,) * is_touched)
        self.step_all([JointState(time, position, zero)] * len(self.envelopes))


def rehearse(arm: Arm, settings: Settings, interface: Interface, table: Table) -> None:
    """Play a table's modes with these settings, which choose their code. Your own are left out."""
    shipped = {name: kind for name, kind in table.modes.items() if MODES.get(name) is kind}
    if "hold" not in shipped:
        return
    rows = tuple(row for row in table.rows if row.next_mode in shipped)
    understudy = _Understudy(arm, settings, interface, Table(rows, shipped), whole_cell=True)
    # A cell's modes build on each other, in the order in which they are shipped.
    for name in sorted(shipped, key=list(MODES).index):
        with suppress(ImpactControlError):  # The imagined posture may not suit the settings.
            understudy.play(name)
