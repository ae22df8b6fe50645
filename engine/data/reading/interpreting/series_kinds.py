"""Decide the kind of each labelled series, and its entity and variable in that kind."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from ....errors import listing
from ...kinds import (
    AMOUNTS,
    BANK_SERIES_KINDS,
    ONE_VALUE_KINDS,
    SERIES_KINDS,
    STANDARD_TENOR,
    SVENSSON,
    TITLES,
    VARIABLE_KINDS,
)
from ..account import Reading
from ..joining.names import abbreviates, spelt_from
from ..locating.labels import (
    Label,
    coded_contract,
    contract_label,
    currency_pair,
    kind_of_name,
    split_series_keys,
    tenor_in,
    without_unit,
)
from ..locating.titles import Titles
from ..vocabulary import (
    CURRENCIES,
    field_kind,
    field_rank,
    is_field,
    is_identifier,
    side_field,
    tenor_of,
    words,
)

Labels = dict[int, Label]


@dataclass(frozen=True)
class Placed:
    kind: str
    entity: str
    variable: str
    label: Label
    inverted: bool = False  # an exchange rate that is quoted the other way round


def kinds_of(labels: list[Label], stated: str, titles: Titles, reading: Reading) -> list[str]:
    if all(label.kind in SERIES_KINDS for label in labels):
        wanted = reading.choose("kind", "")
        return [label.kind if wanted in ("", label.kind) else "" for label in labels]
    columns = reading.plan.columns if reading.plan else []
    register = any(is_identifier(column.heading) for column in columns)
    by_field = [field_kind(x.field) if register or is_field(x.field) else "" for x in labels]
    several = len(set(by_field) - {""}) > 1
    by_name = {name: kind_of_name(name) for name in {label.name for label in labels}}
    if stated:
        reading.choose("kind", stated)
        return [stated] * len(labels)
    # "Price" is what vendors call the quote of anything, so it says the least.
    kinds = [
        field if field and (several or field != "prices") else by_name[label.name]
        for field, label in zip(by_field, labels, strict=True)
    ]
    said = Counter(filter(None, kinds))
    if several:
        rest, why = "covariates", "its labels"
    elif said and (any(by_field) or 2 * said.total() > len(kinds)):
        rest, why = said.most_common(1)[0][0], "its labels"
    else:
        rest, why = _kind_of_table(labels, "prices" in by_field, titles)
        kinds = [""] * len(kinds)
    kinds = [kind or rest for kind in kinds]
    found = listing(TITLES[kind] for kind in dict.fromkeys(kinds))
    note = (
        f"Read as {found}, going by {why}." if why else f"Nothing names the kind: read as {found}."
    )
    named = titles.mentioned_kind
    if odd := named in VARIABLE_KINDS and rest in VARIABLE_KINDS and named not in kinds:
        note += f" Its name speaks of {TITLES[named]}."
    only = kinds[0] if len(set(kinds)) == 1 else ""
    reading.choose("kind", only, note, doubtful=odd or not why)
    if not why:
        hinted = dict.fromkeys(filter(None, (field_kind(label.name) for label in labels)))
        reading.likely += [{"kind": kind} for kind in hinted or ("cds", "prices")]
    return kinds


def _kind_of_table(labels: list[Label], priced: bool, titles: Titles) -> tuple[str, str]:
    names = {words(label.name or label.field).replace(" ", "") for label in labels}
    if set(SVENSSON) <= names or names == {"rate"}:
        return "rates", "its labels"
    traded = priced and any(side_field(label.field) == "range" for label in labels)
    if titles.mentioned_kind in SERIES_KINDS and not (traded and titles.mentioned_kind == "equity"):
        return titles.mentioned_kind, "its name"
    if priced:
        return "prices", "its labels"
    if all(name.upper() in CURRENCIES for name in names):
        return "fx", "its labels"
    if all(label.tenor for label in labels):
        return ("cds" if any(label.name for label in labels) else "rates"), ""
    if all(label.name and label.field and field_rank(label.field) is None for label in labels):
        return "covariates", ""
    return "factors", "its labels" if split_series_keys(sorted({x.name for x in labels})) else ""


def placed(kind: str, labels: Labels, titles: Titles, reading: Reading) -> dict[int, Placed]:
    """The series that the kind takes. Other fields and contracts are left out, with a note."""
    if kind == "cds":
        return _spreads(labels, titles, reading)
    if kind in ONE_VALUE_KINDS:
        labels = _with_names(_main_fields(labels, kind, reading), titles, reading)
        return {n: Placed(kind, label.name, "", label) for n, label in labels.items()}
    return {"covariates": _covariates, "factors": _factors, "rates": _rates, "fx": _fx}[kind](
        labels, titles, reading
    )


def _main_fields(labels: Labels, kind: str, reading: Reading) -> Labels:
    """One field for each name: the best of those that fit the kind. For CDS, bid and ask too."""
    fields = list(dict.fromkeys(label.field for label in labels.values()))
    if len(fields) == 1:
        return labels
    offered = [field for field in fields if field]
    if reason := reading.declined.get("column"):
        raise reading.ask("column", f"{reason}.", options=offered)

    def rank(field: str) -> tuple[bool, int] | None:
        own, place = field_kind(field), field_rank(field)
        # Any quote may be called a price, but an amount is not one.
        foreign = own not in ("", kind) and (own != "prices" or kind in AMOUNTS)
        return (
            None
            if place is None or (foreign and kind in BANK_SERIES_KINDS)
            else (own != kind, place)
        )

    best: dict[str, tuple[bool, int]] = {}
    for label in labels.values():
        if own := rank(label.field):
            best[label.name] = min(own, best.get(label.name, own))
    main = {n: x for n, x in labels.items() if rank(x.field) == best.get(x.name, ())}
    sides = ("bid", "ask") if kind == "cds" else ()
    quotes = {n: x for n, x in labels.items() if side_field(x.field) in sides}
    if not main and len({side_field(label.field) for label in quotes.values()}) < 2:
        problem = f"it is not clear which of {listing(offered)} holds the {TITLES[kind]}."
        if reading.settings.column:
            raise reading.fault(f"{problem} Keep one, with column=... or where=HEADING=VALUE.")
        raise reading.ask("column", problem, options=offered)
    taken = list(dict.fromkeys(label.field for label in main.values() if label.field))
    note = f"The values are those of {listing(taken)}." if taken else ""
    if reading.settings.column and note:
        reading.notes.add(note)
    reading.choose("column", taken[0] if taken else "", note, options=offered)
    return main | quotes


def name_from_titles(inferred: str, role: str, reading: Reading) -> str:
    what, reading.unnamed = (
        "its institution" if role == "entity" else "its variable",
        (role, inferred),
    )
    note = f"The table does not name {what}: '{inferred}' is taken from its file or sheet."
    if not (name := reading.choose("name", inferred, note if inferred else "")):
        raise reading.ask("name", f"the table does not name {what}.")
    return name


def _with_names(labels: Labels, titles: Titles, reading: Reading) -> Labels:
    labels = {n: replace(x, name=x.name or x.country) for n, x in labels.items()}
    names = {label.name for label in labels.values()}
    if names in ({""}, {reading.shared_field}):
        name = name_from_titles(titles.subject, "entity", reading)
    elif len(names) == 1 and reading.settings.name:
        name = reading.choose("name", "")
    else:
        _doubt_lone_heading(names, titles, reading)
        return {n: label for n, label in labels.items() if label.name}
    return {n: replace(label, name=name) for n, label in labels.items()}


def _doubt_lone_heading(names: set[str], titles: Titles, reading: Reading) -> None:
    """In Ash_Bank.csv, one column headed DEP is more likely a field than a bank."""
    name, subject = next(iter(names)), titles.subject
    of_a_bank = {"bank", "bancorp", "banco", "banca", "banque"} & set(words(subject).split())
    headed = len(names) == 1 and reading.plan and not reading.plan.having("entity")
    if headed and of_a_bank and " " not in name and not spelt_from(words(name)[:2], subject):
        note = f"'{name}' is read as the institution, though the file is named after {subject}."
        reading.choose("name", name, note, doubtful=True)


def _spreads(labels: Labels, titles: Titles, reading: Reading) -> dict[int, Placed]:
    terms = {name: contract_label(name) for name in {label.name for label in labels.values()}}
    if any(term.name for term in terms.values()):  # among names, a bare "3M" is a name too
        terms = {name: term if term.name else Label(name=name) for name, term in terms.items()}
    terms = _without_false_tenors(terms, labels, reading)
    labels = {
        n: x
        if x.tenor and not (terms[x.name].seniority or terms[x.name].clause)
        else replace(x, name="").over(terms[x.name])
        for n, x in labels.items()
    }
    labels = _main_fields(_one_name_a_curve(labels, reading), "cds", reading)
    labels = _with_names(_named_by_title(labels, titles, reading), titles, reading)
    tenor = ""
    if reading.settings.tenor or not all(label.tenor for label in labels.values()):
        note = f"The tenor {titles.tenor} is taken from the name of the file or sheet."
        text = reading.choose("tenor", titles.tenor or STANDARD_TENOR, note * bool(titles.tenor))
        if not (tenor := tenor_of(text)):
            raise reading.ask("tenor", f"'{text}' is not a tenor, such as 6M or 5Y.")
    if reading.settings.tenor and all(label.tenor for label in labels.values()):
        quoted = list(dict.fromkeys(label.tenor for label in labels.values()))
        if tenor not in quoted:
            reading.decline("tenor", f"its labels give the tenors, which are {listing(quoted)}")
        labels = {n: x for n, x in labels.items() if x.tenor == tenor or tenor not in quoted}
    for term in ("seniority", "currency"):
        labels = _one_contract(labels, term, reading)
    return {n: Placed("cds", x.name, x.tenor or tenor, x) for n, x in labels.items()}


def _without_false_tenors(
    terms: dict[str, Label], labels: Labels, reading: Reading
) -> dict[str, Label]:
    """Among plain names, "4M Savings Bank" is one too, unless "Savings Bank" is there as well."""
    if any(label.tenor for label in labels.values()):
        return terms
    banks = Counter(term.name for term in terms.values())
    plain = len(terms) == 1 or any(not term.tenor for term in terms.values())
    terms = dict(terms)
    for name, term in terms.items() if plain else ():
        marked = term.seniority or term.clause or "cds" in words(name).split()
        if term.tenor in ("", STANDARD_TENOR) or not term.name or marked or banks[term.name] > 1:
            continue
        if name.endswith(term.name) and len(terms) > 1:
            terms[name] = Label(name=name)
        elif name.endswith(term.name) or len(terms) > 1:
            reading.notes.warn(f"'{name}' is read as {term.name} at the tenor {term.tenor}.")
    return terms


def _named_by_title(labels: Labels, titles: Titles, reading: Reading) -> Labels:
    """The root of a code, such as DBKG, gives way to a sheet's or file's name for the same bank."""
    roots = {label.name for label in labels.values()}
    coded = all(any(map(coded_contract, label.other_names)) for label in labels.values())
    if not coded or len(roots) > 1 or reading.settings.name:
        return labels
    (root,) = roots
    name = titles.subject if spelt_from(root[:2].lower(), titles.subject) else root
    note = f"The codes that begin with {root} are read as those of '{name}'."
    reading.choose("name", name, note)
    return {n: replace(x, name=name, other_names=(root,)) for n, x in labels.items()}


def _one_name_a_curve(labels: Labels, reading: Reading) -> Labels:
    """Vendors cut a name short to fit its label, and not equally for each tenor of a curve."""
    tenors: dict[str, set[str]] = defaultdict(set)
    for label in labels.values():
        if label.seniority and label.other_names:
            tenors[label.name].add(label.tenor)
    full = {}
    for name, own in tenors.items() if len(set().union(*tenors.values())) > 2 else ():
        curves = [o for o, t in tenors.items() if len(t) > len(own) and not t & own]
        if len(found := [o for o in curves if abbreviates(name, o) or abbreviates(o, name)]) == 1:
            full[name] = found[0]
            reading.notes.add(f"'{name}' ({listing(sorted(own))}) is read as '{found[0]}'.")
    return {n: replace(x, name=full.get(x.name, x.name)) for n, x in labels.items()}


def _one_contract(labels: Labels, term: str, reading: Reading) -> Labels:
    """Where a name is quoted in two seniorities or currencies, keep one."""
    quoted: dict[str, set[str]] = defaultdict(set)
    for label in labels.values():
        quoted[label.name].add(getattr(label, term))
    counts = Counter(value for values in quoted.values() for value in sorted(values) if value)
    order = sorted(counts, key=lambda value: (value != "senior", -counts[value]))
    if len(order) < 2:
        if order and (stated := getattr(reading.settings, term)):
            reading.choose(term, "", options=order)
            if stated.casefold() != order[0].casefold():
                reading.decline(term, f"its contracts are all {order[0]}")
        if order and term == "seniority":
            reading.notes.add(f"The contracts are {order[0]}.")
        return labels
    doubles = [name for name, values in quoted.items() if len(values - {""}) > 1]
    note = f"Of several contracts for {listing(doubles, 5)}, the {order[0]} one is taken."
    wanted = reading.choose(term, order[0], note * bool(doubles), options=order).casefold()
    if wanted not in map(str.casefold, order):
        raise reading.ask(term, f"no contract is {wanted}.", options=order)
    order = [*sorted(order, key=lambda value: value.casefold() != wanted), ""]
    kept = {name: min(values, key=order.index) for name, values in quoted.items()}
    if others := [
        f"{name} ({value})" for name, value in kept.items() if value not in (order[0], "")
    ]:
        say = reading.notes.warn if term == "seniority" else reading.notes.add
        say(f"There is no {order[0]} contract, so another is taken, for {listing(others, 5)}.")
    return {n: x for n, x in labels.items() if getattr(x, term) in (kept[x.name], "")}


def _is_bare_value(labels: Labels) -> bool:
    return {words(label.heading) for label in labels.values()} <= {"", "value", "obs value"}


def _variable_name(heading: str) -> str:
    """Models look for some variables by name, however a file spells them."""
    plain = words(heading).replace(" ", "_")
    known = {"bidask": "bid_ask", "bid_ask_spread": "bid_ask"}.get(plain, plain)
    return known if known in ("bid_ask", "rating", "bid", "ask", "leverage") else heading


def _covariates(labels: Labels, titles: Titles, reading: Reading) -> dict[int, Placed]:
    if _is_bare_value(labels):
        variable = _variable_name(name_from_titles(titles.variable, "variable", reading))
        return {n: Placed("covariates", x.name, variable, x) for n, x in labels.items() if x.name}
    return {
        n: Placed("covariates", label.name, _variable_name(label.heading), label)
        for n, label in _with_names(labels, titles, reading).items()
    }


def _factors(labels: Labels, titles: Titles, reading: Reading) -> dict[int, Placed]:
    if any(side_field(label.field) == "range" for label in labels.values()):
        labels = labels if reading.settings.column else _main_fields(labels, "factors", reading)
    names = list(dict.fromkeys(label.name for label in labels.values()))
    if keys := split_series_keys(names):
        countries, subject = keys
        variable = reading.choose("name", subject or titles.variable or "value")
        reading.notes.add(f"The series differ by country, and are read as the factor '{variable}'.")
        return {n: Placed("factors", countries[x.name], variable, x) for n, x in labels.items()}
    headings = {label.heading for label in labels.values()}
    mains = {text for text in headings if not text or (is_field(text) and not side_field(text))}
    quoted = len(headings) == len(mains) == 1
    if quoted and names == [""]:
        own = next(iter(headings))
        plain = _is_bare_value(labels) or field_kind(own) == "prices"
        variable = name_from_titles((titles.variable if plain else "") or own, "variable", reading)
        reading.unnamed = reading.unnamed if plain else None
        return {n: Placed("factors", x.country, variable, x) for n, x in labels.items()}
    if quoted:
        stated = reading.choose("name", names[0]) if len(names) == 1 else ""
        return {n: Placed("factors", x.country, stated or x.name, x) for n, x in labels.items()}
    if len(headings) == 1 and reading.settings.name:
        labels = {n: replace(x, heading=reading.choose("name", "")) for n, x in labels.items()}
    return {n: Placed("factors", x.country or x.name, x.heading, x) for n, x in labels.items()}


def _rates(labels: Labels, titles: Titles, reading: Reading) -> dict[int, Placed]:
    bare = {n: without_unit(label.name) for n, label in labels.items()}
    labels = {n: replace(x, name=bare[n][0], unit=x.unit or bare[n][1]) for n, x in labels.items()}
    keys = {n: words(x.name or x.field).replace(" ", "") for n, x in labels.items()}
    if parameters := {n: key for n, key in keys.items() if key in SVENSSON}:
        if absent := sorted(set(SVENSSON) - set(parameters.values())):
            raise reading.fault(f"the Svensson parameters lack {listing(absent)}. Add them.")
        return {n: Placed("rates", "", key, labels[n]) for n, key in parameters.items()}
    tenors = {n: x.tenor or tenor_in(x.name) or tenor_of(x.name) for n, x in labels.items()}
    if len(set(tenors.values()) - {""}) > 1 or all(
        tenors[n] and not (x.name and not tenor_of(x.name)) for n, x in labels.items()
    ):
        curve = {n: replace(x, name="") for n, x in labels.items() if tenors[n]}
        return {
            n: Placed("rates", "", tenors[n], x)
            for n, x in _main_fields(curve, "rates", reading).items()
        }
    if len({label.name or label.country for label in labels.values()}) > 1:
        labels = {n: replace(x, name="", field=x.name or x.country) for n, x in labels.items()}
    return {
        n: Placed("rates", "", "rate", x) for n, x in _main_fields(labels, "rates", reading).items()
    }


def _fx(labels: Labels, titles: Titles, reading: Reading) -> dict[int, Placed]:
    labels = _main_fields(labels, "fx", reading)
    pairs, plain = {}, {}
    for number, label in labels.items():
        name = label.name or label.currency or label.field
        texts = (name, *label.other_names, *(titles.names if len(labels) == 1 else ()))
        if len(labels) == 1 and reading.settings.currency:
            plain[number] = reading.choose("currency", "").upper()
        elif code := re.fullmatch(r"([A-Za-z]{3})(=X| Curncy)?", name):
            plain[number] = code[1].upper()
        elif pair := next(filter(None, map(currency_pair, texts)), None):
            pairs[number] = pair
        elif len(labels) == 1:
            raise reading.ask("currency", "the table does not name its currency.")
        else:
            raise reading.fault(f"'{name}' is no currency. Head each column like USD or EURUSD.")
    places = {n: Placed("fx", "", code, labels[n]) for n, code in plain.items()}
    if pairs:
        base = Counter(code for pair in pairs.values() for code in pair).most_common(1)[0][0]
        if strays := ["".join(pair) for pair in pairs.values() if base not in pair]:
            raise reading.fault(f"{listing(strays)} is not quoted against {base}. Leave it out.")
        for number, (first, second) in pairs.items():
            turned = first != base
            places[number] = Placed("fx", "", first if turned else second, labels[number], turned)
        reading.notes.add(f"Exchange rates are kept as units of each currency per {base}.")
    return places
