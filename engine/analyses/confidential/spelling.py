"""Find names in text, however they are capitalised, accented or spaced."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache

# A name that is one of these words, such as the ticker ALL, counts only as it is spelt.
ORDINARY = frozenset(
    """all ally and any are bank banks can cds core data date day days demo direct end first fit
    for has high its key lag level log low market mean met model net new not now off one out per
    price prices rate rates rho risk run see set size stress sum tail the top total two value var
    was who""".split()  # noqa: SIM905
)
# Words that many names hold, and that alone name nobody.
GENERIC = ORDINARY | frozenset(
    """american assurance banca banco bancorp banking banque capital central commercial company
    corp corporation credit european federal finance financial general global group groupe gruppo
    holding holdings insurance international investment life limited mutual national north private
    republic royal savings services south standard state trust union united west east with from
    bancshares bankshares community cooperative mortgage public regional building society country
    equity index senior plc inc ltd llc spa asa eur usd sub snr""".split()  # noqa: SIM905
)
_SHORTEST_PART = 4


@cache
def _bare(character: str) -> str:
    base = unicodedata.normalize("NFD", character)[0].lower()[0]
    return {"’": "'", "ø": "o", "ł": "l", "_": " ", "-": " "}.get(base, base)


def fold(text: str) -> str:
    """Lower case without accents, one character for one, so that positions carry over."""
    return "".join(map(_bare, text))


def distinctive_words(name: str) -> set[str]:
    """The longer words, and initials such as BNP."""
    words = re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", name))
    return {fold(word) for word in words if len(word) + word.isupper() >= _SHORTEST_PART} - GENERIC


class Finder:
    def __init__(self, names: Iterable[str]) -> None:
        self._spellings: dict[str, list[str]] = {}
        for name in names:
            if key := " ".join(fold(name).split()):
                self._spellings.setdefault(key, []).append(name)
        longest_first = sorted(self._spellings, key=len, reverse=True)
        choices = "|".join(map(_pattern, longest_first)) or "(?!)"
        self._pattern = re.compile(choices)

    def find(self, text: str) -> Iterator[tuple[int, int, str]]:
        """Start, end and name of each mention."""
        for match in self._pattern.finditer(fold(text)):
            key, written = " ".join(match[0].split()), text[match.start() : match.end()]
            spellings = self._spellings[key]
            if written in spellings:
                yield *match.span(), written
            elif len(key) > 2 and key not in ORDINARY and not key.isdigit():
                yield *match.span(), spellings[0]
            elif exact := next((name for name in spellings if name.strip("-_ ") == written), None):
                yield *match.span(), exact


def _pattern(key: str) -> str:
    body = r"\s+".join(map(re.escape, key.split()))
    if key.isdigit():  # but not as a part of a number or a date
        return rf"(?<![\w.])(?<!\d[ ,]){body}(?![\w%]|[.,]\d| \d\d )"
    before = r"(?<!\w)" if key[0].isalnum() else ""
    return before + body + (r"(?!\w)" if key[-1].isalnum() else "")
