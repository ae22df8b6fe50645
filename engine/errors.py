"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the way out."""

    def with_flag(self, flag: str) -> str:
        """The message for a command that takes reading settings after this flag."""
        return str(self)


def listing(names: Iterable[object], limit: int = 12) -> str:
    """Join names for a sentence: "A, B and C", or "A, B and 7 more" past the limit."""
    words = [str(name) for name in names]
    if len(words) > limit:
        return f"{', '.join(words[:limit])} and {len(words) - limit} more"
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
    offer = f"Choose from {listing(choices, 40)}." if choices else "There are none to choose from."
    return InputError(f"Unknown {what} '{name}'.{hint} {offer}")


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
