"""The transition table: which event leads from which mode to which.

`docs/modes.md` says where each event comes from.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.parameters import Settings
from impact_control.control.modes.approach import Approach
from impact_control.control.modes.back_out import BackOut
from impact_control.control.modes.base import Mode
from impact_control.control.modes.box_parameters import GrabParameters
from impact_control.control.modes.carry import Carry, SetDown
from impact_control.control.modes.catch import Catch, Comply
from impact_control.control.modes.contact_admittance import ContactAdmittance
from impact_control.control.modes.contact_force import ContactForce
from impact_control.control.modes.contact_impedance import ContactImpedance
from impact_control.control.modes.floating import Floating
from impact_control.control.modes.hold import Hold
from impact_control.control.modes.hybrid import Hybrid
from impact_control.control.modes.intermediate import Intermediate
from impact_control.control.modes.let_go import LetGo
from impact_control.control.modes.press import Press
from impact_control.control.modes.retract import Retract
from impact_control.control.modes.strike import Strike
from impact_control.control.modes.track import Track
from impact_control.control.parameters import ControllerParameters
from impact_control.model.cell import CellParameters
from impact_control.model.records import Interface

ANY = "*"
MODES: dict[str, type[Mode]] = {
    "hold": Hold,
    "track": Track,
    "strike": Strike,
    "press": Press,
    "hybrid": Hybrid,
    "impedance": ContactImpedance,
    "admittance": ContactAdmittance,
    "force": ContactForce,
    "catch": Catch,
    "comply": Comply,
    "float": Floating,
    "retract": Retract,
    "back_out": BackOut,
    "approach": Approach,
    "intermediate": Intermediate,
    "carry": Carry,
    "set_down": SetDown,
    "let_go": LetGo,
}
REACTIONS = ("hold", "float", "retract", "back_out")
"""The modes that answer a collision. `impact_reaction` applies to all others."""


class Transition(NamedTuple):
    """One row of the table. `mode` may be `ANY`."""

    mode: str
    event: str
    next_mode: str


_Rows = tuple[tuple[str, str, str], ...]
_ENDINGS: _Rows = (
    *((ANY, end, "hold") for end in ("stop", "fault", "done", "blocked", "missed", "lost")),
    (ANY, "wedged", "back_out"),
)
# A stop and a fault are missing here, because they always lead to `hold`.
_EVENTS = (
    "begin",
    "plan",
    "halting_plan",
    "contact",
    "onset",
    "impact",
    "unexpected_impact",
    "collision",
    "full_contact",
    "arrived",
    "settled",
    "release",
    "done",
    "blocked",
    "wedged",
    "missed",
    "lost",
)
_FOLLOWING: _Rows = (("hold", "plan", "track"), ("track", "plan", "track"))
BEHAVIOURS: dict[str, _Rows] = {
    "track": _FOLLOWING,
    "strike": (*_FOLLOWING, ("hold", "begin", "strike"), ("strike", "onset", "press")),
    "catch": (*_FOLLOWING, ("hold", "halting_plan", "catch")),
    "comply": (("hold", "begin", "comply"),),
    "hybrid": (("hold", "plan", "hybrid"),),
    "impedance": (*_FOLLOWING, ("hold", "contact", "impedance")),
    "admittance": (*_FOLLOWING, ("hold", "contact", "admittance")),
    "force": (*_FOLLOWING, ("hold", "contact", "force")),
}


class Table(NamedTuple):
    """The rows, first match first, and the class of each mode that they name."""

    rows: tuple[Transition, ...]
    modes: Mapping[str, type[Mode]]

    def next_mode(self, mode: str, event: str) -> str | None:
        """Return where an event leads, or None if it changes nothing."""
        for row in self.rows:
            if row.event == event and row.mode in (mode, ANY):
                return row.next_mode
        return None

    def follows_plans(self, mode: str) -> bool:
        """Say whether a plan leads to a mode."""
        return any(row.event == "plan" and row.next_mode == mode for row in self.rows)

    def refusal(self, mode: str) -> str:
        """Say why a plan cannot be taken in a mode, or return ''."""
        if self.next_mode(mode, "plan") or self.follows_plans(mode):
            return ""
        if not self.next_mode("hold", "plan"):
            return "this behaviour follows no goal"
        return f"the mode {mode} takes no goal; wait for hold, or stop and start the controller"

    def reacting(self, parameters: ControllerParameters) -> "Table":
        """Return this table with the configured reaction to a collision."""
        if (reaction := parameters.impact_reaction) == "continue":
            return self
        rows = (*self.rows, Transition(ANY, "collision", reaction))
        return Table(rows, {reaction: MODES[reaction], **self.modes})

    def check(self, interface: Interface) -> None:
        """Refuse modes that the driver cannot serve."""
        names = [name for name, kind in self.modes.items() if kind.needs_torque]
        if names and not interface.takes_torque:
            raise InputError(
                f"the mode '{names[0]}' needs torque commands, but this driver takes only "
                "positions; choose a driver profile with effort or torque"
            )


def make_table(rows: Iterable[tuple[str, str, str]], **own_modes: type[Mode]) -> Table:
    """Return a table in which every mode can fall to `hold`. It may name modes of your own."""
    transitions = tuple(Transition(*row) for row in (*rows, *_ENDINGS))
    known = MODES | own_modes
    return Table(transitions, {row.next_mode: known[row.next_mode] for row in transitions})


def _parse_row(text: str) -> tuple[str, str, str]:
    if len(text.split()) != 3:
        raise InputError(f"'{text}': expected MODE EVENT NEXT_MODE")
    mode, event, following = text.split()
    for kind, name, known in (
        ("mode", mode, [ANY, *MODES]),
        ("event", event, _EVENTS),
        ("mode", following, MODES),
    ):
        if name not in known:
            raise unknown(kind, name, known)
    if MODES[following].entered_by not in ("", event):
        raise InputError(
            f"'{text}': only the event '{MODES[following].entered_by}' can lead to {following}"
        )
    return mode, event, following


def _box_rows(settings: Settings) -> _Rows:
    """`full_contact` means that every arm's detector said `settled`."""
    lifts = len(settings[CellParameters].arm_names) > 1
    rows = (
        ("hold", "begin", "approach"),
        ("approach", "full_contact", "carry"),
        ("intermediate", "full_contact", "carry"),
        ("carry", "arrived", "set_down" if lifts else "let_go"),
        ("set_down", "arrived", "let_go"),
    )
    return (
        rows + (("approach", "onset", "intermediate"),) * settings[GrabParameters].use_intermediate
    )


def configured_table(settings: Settings) -> Table:
    """Return the table of the configured behaviour, or of a cell, with the reaction."""
    parameters = settings[ControllerParameters]
    with blame("qp_controller.transitions"):
        own = tuple(map(_parse_row, parameters.transitions))
    if settings[CellParameters].arm_names:
        return make_table((*own, *_box_rows(settings))).reacting(parameters)
    return make_table((*own, *BEHAVIOURS[parameters.behaviour])).reacting(parameters)
