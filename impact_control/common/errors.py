"""The errors that a user is meant to read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class ImpactControlError(Exception):
    """Base of all our errors. The message is complete without a traceback."""


class InputError(ImpactControlError):
    """A file, parameter or request is wrong. Commands exit with status 2."""


class RunError(ImpactControlError):
    """Valid work could not be finished. Commands exit with status 1."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Build the error for a name that does not exist, with the nearest one that does."""
    names = sorted(known)
    nearest = get_close_matches(name, names, n=1, cutoff=0.6)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(names)}"
    return InputError(f"unknown {kind} '{name}'; {hint}")


@contextmanager
def blame(source: object) -> Iterator[None]:
    """Put the file or option at fault in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}:"):
            raise
        raise InputError(f"{source}: {error}") from None
