"""A verdict in words, as reports and the terminal show it."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple


class Outcome(Enum):
    """What became of a bound. Each value is the word that is shown."""

    HELD = "held"
    EXCEEDED = "exceeded"  # But by no more than is tolerated.
    BROKEN = "BROKEN"
    UNTESTED = "not tested"
    UNBOUNDED = "not bounded"
    NONE = "none"  # Of faults and the like, which are no bounds.
    FAILED = "FAILED"


_BAD_NEWS = {
    Outcome.BROKEN: "The bound on the {} was broken.",
    Outcome.FAILED: "The run failed; see the {} below.",
    Outcome.EXCEEDED: "The bound on the {} was exceeded, within its tolerance.",
}


class Check(NamedTuple):
    """One bound, what became of it, and the sentences that give the margin and the conditions."""

    subject: str
    outcome: Outcome
    detail: str


class Verdict(NamedTuple):
    """All checks of a run, and whether any arm touched anything."""

    checks: Sequence[Check]
    has_touched: bool

    @property
    def is_bad(self) -> bool:
        """Whether a bound was broken, or the run failed."""
        return bool(self._subjects(Outcome.BROKEN, Outcome.FAILED))

    @property
    def is_good(self) -> bool:
        """Whether every bound was set, was tested and held, and nothing failed."""
        return all(check.outcome in (Outcome.HELD, Outcome.NONE) for check in self.checks)

    @property
    def headline(self) -> str:
        """The whole in a line, with the worst first."""
        sentences = [
            sentence.format(subjects)
            for outcome, sentence in _BAD_NEWS.items()
            if (subjects := self._subjects(outcome))
        ]
        if not self.has_touched:
            return " ".join([*sentences, "Nothing was touched, so no force bound was tested."])
        if not sentences:
            sentences = [
                "Every bound held." if self.is_good else "Every bound that was tested held."
            ]
        if unbounded := self._subjects(Outcome.UNBOUNDED):
            sentences.append(f"The {unbounded} was not bounded.")
        return " ".join(sentences)

    def _subjects(self, *outcomes: Outcome) -> str:
        subjects = (check.subject.lower() for check in self.checks if check.outcome in outcomes)
        return " and the ".join(subjects)
