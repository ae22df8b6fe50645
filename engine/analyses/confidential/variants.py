"""Names as people type them: cut short, run together, misspelt, or with a "Bank" more or less."""

import calendar
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches

from .spelling import GENERIC, ORDINARY, distinctive_words, fold

Mention = tuple[int, int, str]  # start, end and name; "" if it may be one of several
_WORD = re.compile(r"[^\W\d_]+")
_WITHIN_A_NAME = re.compile(r"[ &-]{1,3}|(?<=\b\w)\.|['’]")
_LINKS = frozenset("of de di del dei la le du d van der und".split())  # noqa: SIM905
_LEGAL = frozenset("ag sa se nv ab as oy eg sca bv gmbh p a s n v".split())  # noqa: SIM905
# These begin banks' names, and in lower case are only words.
_EVERYDAY = frozenset(
    [
        "citizens",
        "discover",
        "fifth",
        "nationwide",
        "northern",
        "old",
        "peoples",
        "popular",
        "post",
        "principal",
        "regions",
        "signature",
        "triumph",
        "valley",
        "western",
    ]
)
_CALENDAR = frozenset(name.lower() for name in (*calendar.month_name, *calendar.day_name))
_SHORTEST_MISSPELT, _ALIKE, _LONGEST_NAME = 6, 0.85, 8


class Variants:
    def __init__(self, meaning: Mapping[str, str], places: Collection[str]) -> None:
        self._words: dict[str, set[str]] = defaultdict(set)
        self._telling: dict[str, set[str]] = defaultdict(set)
        self._beginnings: dict[str, set[str]] = defaultdict(set)  # with the spaces taken out
        self._heads: set[str] = set()
        taken = {fold(place) for place in places}
        for spelling, name in meaning.items():
            if any(map(str.isdigit, spelling)) and " " not in spelling:
                continue  # a code such as an LEI, whose letters spell words by chance
            words, telling = _WORD.findall(fold(spelling)), distinctive_words(spelling) - taken
            self._words[name] |= set(words)
            self._heads |= set([word for word in words if word in telling][:1])
            for word in telling:
                self._telling[word].add(name)
            for count in range(2, len(words) + 1):
                if words[count - 1] not in _LINKS:
                    self._beginnings["".join(words[:count])].add(name)

    def find(self, text: str, whole: Sequence[Mention], typed: bool) -> list[Mention]:
        """The `whole` mentions and the variants, each with all of the name that stands beside it.

        Half a name, left beside its pseudonym, would give the pseudonym away.
        """
        words = list(_WORD.finditer(text))
        spans: list[tuple[int, int, set[str]]] = []
        for start, end, owners in self._seeds(text, words, typed):
            if not any(a <= start and end <= b for a, b, _ in whole):
                spans.append((*self._widened(text, words, start, end, owners), owners))
        for start, end, name in whole:
            if typed and name in self._words:
                start, end = self._widened(text, words, start, end, {name})
            spans.append((start, end, {name}))
        merged: list[tuple[int, int, set[str]]] = []
        for start, end, owners in sorted(spans, key=lambda span: span[:2]):
            if merged and start < merged[-1][1]:
                first, last, others = merged.pop()
                start, end, owners = first, max(end, last), owners & others
            merged.append((start, end, owners))
        return [(start, end, min(who) if len(who) == 1 else "") for start, end, who in merged]

    def _seeds(
        self, text: str, words: Sequence[re.Match[str]], typed: bool
    ) -> Iterator[tuple[int, int, set[str]]]:
        for position, word in enumerate(words):
            key, lower = fold(word[0]), word[0].islower()
            if lower and not typed:
                continue
            if key in self._telling and (not lower or key in self._heads - _EVERYDAY):
                yield *word.span(), self._telling[key]
            elif typed and not lower and len(key) >= _SHORTEST_MISSPELT and key not in GENERIC:
                for close in get_close_matches(key, self._heads, 1, _ALIKE):
                    yield *word.span(), self._telling[close]
            joined, plain = "", True
            last = word
            for each in words[position : position + _LONGEST_NAME]:
                if joined and not _WITHIN_A_NAME.fullmatch(text, last.end(), each.start()):
                    break
                joined += fold(each[0])
                plain &= fold(each[0]) in GENERIC | _LINKS
                owners = self._beginnings.get(joined) or (
                    each is not word and self._telling.get(joined)
                )
                if owners and not (plain and (lower or each[0].islower())):
                    yield word.start(), each.end(), owners
                last = each

    def _widened(
        self, text: str, words: Sequence[re.Match[str]], start: int, end: int, owners: set[str]
    ) -> tuple[int, int]:
        own = {word for name in owners for word in self._words[name]}

        def belongs(word: str, before: bool) -> bool:
            key = fold(word)
            if word.islower():
                return key in own - ORDINARY - _LINKS - {"s", "a"} or key in own & {"bank"}
            usual = key in GENERIC - ORDINARY or key == "bank" or (key in _LEGAL and not before)
            return usual or key in own - {"the", "and"}

        for before in (True, False):
            beside = [w for w in words if (w.end() <= start if before else w.start() >= end)]
            edge = start if before else end
            for word in beside[::-1] if before else beside:
                gap = (word.end(), edge) if before else (edge, word.start())
                if not _WITHIN_A_NAME.fullmatch(text, *gap):
                    break
                edge = word.start() if before else word.end()
                if belongs(word[0], before):
                    start, end = min(start, edge), max(end, edge)
                elif fold(word[0]) not in own & _LINKS:  # a link counts if more of the name follows
                    break
        return start, end

    def doubtful(self, text: str) -> Iterator[tuple[int, int]]:
        """Words of a disguised text that may still tell: bits of names, and unknown names."""
        for word in _WORD.finditer(text):
            key, before = fold(word[0]), text[: word.start()].rstrip(" -")
            opens = not before or before[-1] in ".!?:\n"
            proper = not word[0][1:].islower() or not opens
            near = len(key) >= _SHORTEST_MISSPELT and get_close_matches(key, self._telling, 1, 0.8)
            unknown = proper and not word[0].islower() and len(key) > 1
            if key not in GENERIC | _CALENDAR and (key in self._telling or near or unknown):
                yield word.span()
