"""What stands in for each institution, country, event and dataset."""

import hmac
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

from ..context import ChartContext
from .disclosure import FEWEST
from .spelling import Finder
from .variants import Variants

_LETTERS, _DIGITS = "ABCDEFGHJKLMNPQRSTUVWXYZ", "23456789"
_TRAITS = ["country", "type", "group"]
_SMALL = 3  # a group's name is withheld if it has fewer members
_LONG_LIST = 4
_AND_MORE = re.compile(r"(\d+) institutions and (\d+) more")
# A sentence that goes on about "it" belongs to the one that says who that is.
_SENTENCE_END = re.compile(r"(?<=[.!?]) +(?! |(?:Its?|They|Their)\b)|(?<=\n)")
# A sum of money in a sentence comes without the banks behind it, and so cannot be put to the rule.
_AMOUNT = re.compile(
    r"[€$£¥]\s?\d|\d (?:thousand|[mb]illion|trillion)\b|\d[^.]* the data's unit"
    r"|\d at \d+ banks?\b"
    r"|\b(?:shortfall|short (?:by|of)|loss(?:es)?|los[et]s?|costs?|holds?|lent)\b[a-z ]{0,24}"
    r"(?>\d[\d,]*(?:\.\d+)?)"
    r"(?!%|-\d| bp| points?| percent| log | banks?| institutions?| of | in \d)"
)
_OF_ALL = re.compile(
    r"\b(?:median|mean|average|system|banks|institutions|[Cc]ontagion|[Dd]istress)\b"
)
_IN_WORDS = (
    r"\bby (?:[a-z]+ ){0,2}(?:half|thirds?|quarters?|fifths?|tenths?)\b|doubled|tripled|halved"
)
_DATASET, _SOMEONE = "confidential data", "an institution"
_ALL, _OTHERS, _SOVEREIGNS = "All institutions", "Other institutions", "Sovereigns"
_MERGED = _OTHER_COUNTRIES, _OTHER_GROUPS = "Other countries", "Other groups"
_WITHHELD = "Figures on single institutions are withheld."


class Names:
    """With `fewest` of zero, institutions get pseudonyms; else groups of at least that many.

    The groups are those of `contexts`. `others` only bring more names to hide.
    """

    def __init__(
        self,
        contexts: Sequence[ChartContext],
        secret: bytes,
        fewest: int,
        others: Sequence[ChartContext] = (),
    ) -> None:
        self._secret, self._grouped = secret, fewest > 0
        frames = [context.entities[_TRAITS] for context in contexts]
        described = pd.concat(frames or [pd.DataFrame(columns=_TRAITS)]).fillna("")
        self.table = described[~described.index.duplicated()]
        contexts = [*others, *contexts]
        known_as = {name: other for c in contexts for name, other in c.known_as.items()}
        listed = (name for c in contexts for name in c.entities.index)
        self._order = {name: i for i, name in enumerate(dict.fromkeys([*known_as, *listed]))}
        self.meaning = {alias: name for name, others in known_as.items() for alias in others}
        self.meaning |= {name: name for name in self._order}
        self._institutions = Finder(self.meaning)

        countries, groups = (_members(frames, key) for key in ("country", "group"))
        # Links that are averaged by country or group give these labels to those who have none.
        nameless = {"No country": countries.pop("", fewest), "No group": groups.pop("", fewest)}
        self.stand_in = self._codes("Entity", self._order)
        self._places = {
            name: code
            for name, code in self._codes("Group", groups).items()
            if groups[name] < _SMALL or self._names_one(name) or name in countries
        }
        self._places |= self._codes("Country", countries)
        if self._grouped:
            for name, members in countries.items():
                if members < fewest:
                    self._places[name] = _OTHER_COUNTRIES
                elif not self._names_one(name):
                    del self._places[name]
            self._places |= {n: _OTHER_GROUPS for n, k in (groups | nameless).items() if k < fewest}
        # A sovereign that bears its country's name keeps the two together.
        self.stand_in |= {
            n: self._places[n] for n in self._order if n in countries and n in self._places
        }
        self.group_of = self._groups(fewest) if self._grouped else {}

        dated = [c.events.sort_values("start")["name"] for c in contexts]
        events = dict.fromkeys(str(name) for names in dated for name in names)
        self._events = {name: f"Event {i}" for i, name in enumerate(events, 1)}
        self._datasets = {name for context in contexts for name in context.datasets if name}
        # In the product's own words, a dataset called "banks" is only ever that word.
        unusual = [name for name in self._datasets if not (name.isalpha() and name.islower())]
        self._others = self._events | dict.fromkeys(self._datasets, _DATASET) | self._places
        plain = [*self._events, *self._places, *self.meaning]
        self._finder = Finder([*plain, *unusual])
        self._typed_finder = Finder([*plain, *self._datasets])
        self._variants = Variants(self.meaning, [*countries, *groups])

    def event(self, name: str) -> str:
        """An event's name often holds a bank's, in a form that no list could foresee."""
        return self._events[str(name)]

    def key(self) -> list[tuple[str, str]]:
        """Each stand-in, and the name behind it."""
        real = self._events | self._places | self.stand_in
        return sorted((stand_in, name) for name, stand_in in real.items())

    def singles(self, text: str) -> set[str]:
        """What a text names that may not be shown alone: institutions, and places of too few."""
        found = [text] if text in self.meaning else [n for *_, n in self._finder.find(text)]
        return {name for name in found if name in self.meaning or self.is_merged(name)}

    def names_bank(self, text: str) -> bool:
        return any(self.is_bank(name) for name in self.singles(text))

    def is_bank(self, name: str) -> bool:
        name = self.meaning.get(name, "")
        return bool(name) and self.table["type"].get(name) != "sovereign"

    def subtractable_countries(self) -> set[str]:
        """Those too small to show, and those that taken from their group would leave too few."""
        banks = self.table[self.table["type"] != "sovereign"]
        barred = {country for country in banks["country"] if not country or self.is_merged(country)}
        while True:
            count = len(barred)
            for _, homes in banks["country"].groupby(banks.index.map(self.group_of)):
                rest = homes.isin(barred)
                if 0 < rest.sum() < FEWEST and not rest.all():
                    barred.add(homes[~rest].value_counts().idxmin())
            if len(barred) == count:
                return barred

    def doubtful(self, hidden: str) -> list[tuple[int, int]]:
        """Where a disguised text has words that may still tell who is meant."""
        own = [*self.stand_in.values(), *self._others.values(), *self.group_of.values()]
        safe = [(start, end) for start, end, _ in Finder(own).find(hidden)]
        spans = self._variants.doubtful(hidden)
        return [(a, b) for a, b in spans if not any(start <= a < end for start, end in safe)]

    def is_merged(self, text: str) -> bool:
        """Whether this is a country or group too small to be shown alone."""
        return self._places.get(text) in _MERGED

    def label(self, text: str) -> str:
        """For a cell of a chart's data, where a group's name stands bare."""
        if text in self.group_of:
            return self.group_of[text]
        return self.hide(text, bare=True)

    def hide(self, text: str, typed: bool = False, bare: bool = False) -> str:
        if text in self.meaning and (bare or not self._grouped):
            return self._replacement(text, bare)
        text = unicodedata.normalize("NFC", text)
        for name in self._datasets:  # as runs are compared: the name, then the start of its hash
            text = re.sub(rf"^{re.escape(name)}(?= \([0-9a-f]+\)$)", _DATASET, text)
        whole = (self._typed_finder if typed else self._finder).find(text)
        named = [(start, end, self.meaning.get(name, name)) for start, end, name in whole]
        found = self._variants.find(text, named, typed)
        pieces, done = [], 0
        for start, end, name, count in self._lists_joined(text, found):
            said = f"{count} institutions" if count > 1 else self._replacement(name, bare)
            pieces += [text[done:start], said]
            done = end
        return _AND_MORE.sub(_summed, "".join([*pieces, text[done:]]))

    def hide_findings(self, text: str) -> str:
        """Beside group averages, a sentence that gives one institution's number has no place."""
        hidden = self.hide(text)
        if not self._grouped:
            return hidden
        sentences = re.split(_SENTENCE_END, hidden)
        said, about_one = [], False
        for sentence in sentences:
            names_one = any(words in sentence for words in (_SOMEONE, *_MERGED))
            # What follows a name in its paragraph is about it too, unless it speaks of all.
            theirs = names_one or (about_one and not _OF_ALL.search(sentence))
            ranks = sentence.count(_SOMEONE) > 1
            if not (ranks or (theirs and has_figure(sentence)) or _AMOUNT.search(sentence)):
                said.append(sentence)
            elif said and sentence.endswith("\n") and not said[-1].endswith("\n"):
                said[-1] += "\n"  # or the next line's bullet would run on
            about_one = (about_one or names_one) and not sentence.endswith("\n")
        if len(said) == len(sentences) and hidden == text:
            return text
        told = [capitalised(sentence) for sentence in said]
        remark = ("\n\n" if "\n" in text else "") + _WITHHELD
        return " ".join([*told, *[remark] * (len(said) < len(sentences))]).replace("\n ", "\n")

    def described(self, entities: pd.DataFrame) -> pd.DataFrame:
        """The table of entities that colours a disguised chart."""
        if self._grouped:
            labels = sorted(set(self.group_of.values()))
            return pd.DataFrame({"country": "", "type": "", "group": labels}, index=labels)
        table = self.table.loc[entities.index].rename(index=self.stand_in)
        places = {key: [self._places.get(n, n) for n in table[key]] for key in ("country", "group")}
        return table.assign(**places).sort_index()

    def position(self, text: str) -> tuple[str, str]:
        """A sort key that owes nothing to the real names."""
        country = self.table["country"].get(text, "")
        return self._places.get(country, ""), self.label(text)

    def _replacement(self, name: str, bare: bool) -> str:
        if name in self._places and (name not in self.group_of or not bare):
            return self._places[name]
        who = self.meaning.get(name)
        if who is None:
            if name in self._others:
                return self._others[name]
            who = ""
        if not self._grouped:
            return self.stand_in.get(who, _SOMEONE)
        if bare:
            return self.group_of.get(who, _OTHERS)
        group = self.group_of.get(who, _ALL)
        return (
            _SOMEONE
            if group in (_ALL, _OTHERS, _SOVEREIGNS, *_MERGED)
            else f"{_SOMEONE} of {group}"
        )

    def _lists_joined(
        self, text: str, found: list[tuple[int, int, str]]
    ) -> list[tuple[int, int, str, int]]:
        """A long list in the order of the alphabet or of the file would give the key away."""
        runs: list[list[tuple[int, int, str]]] = []
        for mention in found:
            last = runs[-1][-1] if runs else None
            listed = last and text[last[1] : mention[0]] in (", ", ",", " and ", ", and ", "; ")
            if last and listed and {last[2], mention[2]} <= self._order.keys():
                runs[-1].append(mention)
            else:
                runs.append([mention])
        joined = []
        for run in runs:
            names = [name for *_, name in run]
            keys = (str, str.lower, self._order.__getitem__)
            if len(run) >= _LONG_LIST and any(names == sorted(names, key=key) for key in keys):
                joined.append((run[0][0], run[-1][1], "", len(run)))
            else:
                joined += [(*mention, 1) for mention in run]
        return joined

    def _names_one(self, text: str) -> bool:
        return any(self._institutions.find(text))

    def _codes(self, noun: str, names: Iterable[str]) -> dict[str, str]:
        """Keyed hashes: without the secret, no name or place in a list tells its code."""
        digests = {n: hmac.digest(self._secret, f"{noun}/{n}".encode(), "sha256") for n in names}
        codes: dict[str, str] = {}
        for name in sorted(digests, key=digests.__getitem__):
            digest = digests[name]
            while (code := f"{noun} {_code(digest)}") in codes:
                digest = hmac.digest(self._secret, digest, "sha256")
            codes[code] = name
        return {name: code for code, name in codes.items()}

    def _groups(self, fewest: int) -> dict[str, str]:
        """By group, or else by country. Small ones are pooled; a small pool joins the smallest."""
        sovereign = self.table["type"] == "sovereign"
        banks = self.table[~sovereign]
        key = next((k for k in ("group", "country") if len(set(banks[k]) - {""}) > 1), "")
        labels = {name: banks.at[name, key] if key else _ALL for name in banks.index}
        sizes = Counter(labels.values())
        large = sorted((size, label) for label, size in sizes.items() if label and size >= fewest)
        if 0 < len(labels) - sum(size for size, _ in large) < fewest:
            large = large[1:]
        kept = {label: self._places.get(label, label) for _, label in large}
        groups = {
            name: kept.get(label, _OTHERS if kept else _ALL) for name, label in labels.items()
        }
        return groups | dict.fromkeys(self.table.index[sovereign], _SOVEREIGNS)


def _summed(counts: re.Match[str]) -> str:
    return f"{int(counts[1]) + int(counts[2])} institutions"


def capitalised(sentence: str) -> str:
    return re.sub(f"^{_SOMEONE}", _SOMEONE.capitalize(), sentence)


def has_figure(text: str) -> bool:
    return bool(re.search(rf"(?<![A-Z])\d|{_IN_WORDS}", text))  # a code such as B4XE is none


def _members(frames: Sequence[pd.DataFrame], key: str) -> dict[str, int]:
    """The fewest that any chart has of each country or group. Banks count, if it has any."""
    fewest: dict[str, int] = {}
    for frame in (frame.fillna("") for frame in frames):
        banks = Counter(frame[key][frame["type"] != "sovereign"])
        for place, count in Counter(frame[key]).items():
            fewest[place] = min(banks[place] or count, fewest.get(place, count))
    return fewest


def _code(digest: bytes) -> str:
    """The digit inside keeps a code from spelling a ticker."""
    alphabets = (_LETTERS, _DIGITS, _LETTERS, _LETTERS)
    return "".join(
        letters[byte % len(letters)] for letters, byte in zip(alphabets, digest, strict=False)
    )
