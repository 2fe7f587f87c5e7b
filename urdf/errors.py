"""The error raised for anything a user can mend in their input."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. `faults` holds every fault found, each naming its part and its remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InputWarning(UserWarning):
    """Input that was read on an assumption, which the message states."""


def raise_all(faults: Iterable[str]) -> None:
    """Raise one InputError for all of `faults`, if there are any."""
    if found := tuple(dict.fromkeys(faults)):
        raise InputError(*found)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest right name, or else the choices."""
    folded = {choice.casefold(): choice for choice in known}
    if near := get_close_matches(name.casefold()[:200], folded, n=1):
        return f"Did you mean '{folded[near[0]]}'?"
    if not folded:
        return "There are none to choose from."
    choices = list(folded.values())
    return f"Choose from: {', '.join(choices[:40])}{', ...' if len(choices) > 40 else ''}."
