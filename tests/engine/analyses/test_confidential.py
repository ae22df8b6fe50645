import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kendalltau

from contagion_monitor.components.export_html import html_report
from contagion_monitor.components.figures import figure
from contagion_monitor.engine import charts
from contagion_monitor.engine.analyses.confidential import MODES, Disguise, disclosure
from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports.content import Pinned, Report, Text, disguised
from contagion_monitor.engine.reports.export import outgoing_text
from contagion_monitor.engine.reports.graphml import graphml
from contagion_monitor.engine.reports.word import word
from contagion_monitor.engine.reports.workbook import workbook
from contagion_monitor.engine.spreadsheet import csv_bytes
from tests.support.files import all_text, blank_png
from tests.support.gallery import bank_names, context_of, gallery

NAMES = bank_names(18)
CHARTS, CONTEXT = gallery(NAMES), context_of(NAMES)
SECRET = b"a secret"
TELLING = {name.split()[0] for name in NAMES} | {"Wrenfield", "Nightjar", "ZZQ", "529900ABCDEF"}
TYPED = "ALDERMOOR BANK, Dunhollow Credit Mutuel and ZZQ GY led. Corvane's and Wrenfield's rose."


def disguise(mode, context=CONTEXT, secret=SECRET):
    return Disguise(mode, [context], secret)


def shown(mode, chart, context=CONTEXT):
    return disguise(mode, context).chart(chart, context)[0]


def leaks(text):
    return {word for word in TELLING if word.lower() in text.lower()}


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
def test_no_file_holds_a_real_name(mode):
    items = {key: Pinned(chart, CONTEXT) for key, chart in CHARTS.items()}
    items["typed"] = Text("On Project Nightjar", f"{TYPED}\n- LEI 529900ABCDEF12345678")
    items["notes"] = Text("Notes", "Left out: Wrenfield Bancorp.", typed=False)
    plain = Report(f"Review of {NAMES[3]}", items)

    def files(report):
        images = dict.fromkeys(report.pinned, blank_png(20, 10))
        tables = [csv_bytes(item.chart.data) for item in report.pinned.values()]
        on_screen = [figure(item.chart, item.context) for item in report.pinned.values()]
        whole = [html_report(report), word(report, images), workbook(report)]
        return [*whole, graphml(report.pinned["graph"]), *tables, json.dumps(on_screen).encode()]

    assert all(leaks(all_text(content)) == TELLING for content in files(plain)[:3])
    assert not any(leaks(all_text(content)) for content in files(disguised(plain, mode, SECRET)))


def test_pseudonyms_keep_every_number_with_its_owner():
    real = dict(disguise("pseudonyms").names.key())
    for key, columns in {
        "matrix": ["row", "column"],
        "stacked": ["label"],
        "table": ["Institution"],
    }.items():
        data = shown("pseudonyms", CHARTS[key]).data
        back = data.assign(**{column: data[column].map(real) for column in columns})
        assert len(back.merge(CHARTS[key].data)) == len(back) == len(CHARTS[key].data)


def test_pseudonyms_need_the_secret_and_not_the_company():
    def codes(context=CONTEXT, secret=SECRET):
        return disguise("pseudonyms", context, secret).names.stand_in

    assert len(set(codes().values())) == len(codes())
    assert not set(codes().values()) & set(codes(secret=b"another").values())
    assert codes(context_of(NAMES[5:][::-1])).items() <= codes().items()


@pytest.mark.parametrize("kind", ["matrix", "graph", "strip", "ties", "table", "lines"])
def test_no_order_tells_who_is_who(kind):
    names = sorted(bank_names(60))
    context = context_of(names)
    context = replace(context, entities=context.entities.assign(country=""))
    level = pd.DataFrame({"label": names, "value": 0.0})
    own = {
        "ties": charts.Bars(title="T", unit="", data=level),
        "table": charts.Table(title="T", unit="", data=level),
        "lines": charts.Lines(title="T", unit="", data=level.assign(x=1, series=names)),
    }
    chart = shown("pseudonyms", own.get(kind) or gallery(names)[kind], context)
    real = dict(disguise("pseudonyms", context).names.key())
    orders = [getattr(chart, field, ()) for field in ("rows", "columns", "nodes", "labels")]
    orders += [cells.unique() for _, cells in chart.data.items()]
    places = [
        [names.index(real[n]) for n in order] for order in orders if len(order) and order[0] in real
    ]
    assert places
    assert all(abs(kendalltau(p, range(len(p))).statistic) < 0.3 for p in places)


def test_a_ranking_stays_ranked():
    values = shown("pseudonyms", CHARTS["dots"]).data["value"]
    assert values.tolist() == CHARTS["dots"].data["value"].tolist()


def test_an_alphabetical_list_is_counted_and_a_ranked_one_kept():
    hide = disguise("pseudonyms").text
    assert hide(f"Left out: {', '.join(sorted(NAMES[:5]))}.") == "Left out: 5 institutions."
    assert hide(f"{', '.join(sorted(NAMES[:5]))} and 2 more.") == "7 institutions."
    assert hide(", ".join([NAMES[2], NAMES[0], NAMES[3], NAMES[1]])).count("Entity") == 4


def test_short_names_are_told_from_ordinary_words_and_numbers():
    names = ["ALL", "C", "2020", "BAC", "=1+1", "</script><b>A&B</b>"]
    hide = disguise("pseudonyms", context_of(names)).text
    harmless = "All of the CDS moved, for all that, from 2020-01-03 to 0.2020 (see c.)"
    assert hide(harmless) == harmless
    hidden = hide("ALL, C and 2020; loading_BAC, bac, =1+1 or </script><b>A&B</b>.")
    assert re.sub(r"Entity \w{4}", "X", hidden) == "X, X and X; loading_X, X, X or X."


@given(st.lists(st.text("abÉé $.<&'", min_size=1, max_size=6), min_size=2, max_size=6, unique=True))
def test_any_name_leaves_a_sentence(tails):
    names = [f"Qz{tail}" for tail in tails]
    sentence = " ".join(f"({name})" for name in names)
    for mode in MODES:
        assert "Qz" not in disguise(mode, context_of(names)).text(sentence, typed=True)


def grouped(*sizes):
    labels = [f"Tier {chr(65 + i)}" for i, size in enumerate(sizes) for _ in range(size)]
    names = bank_names(len(labels))
    context = context_of(names)
    context = replace(context, entities=context.entities.assign(group=labels, country=""))
    data = pd.DataFrame({"label": names, "value": np.arange(len(names)) + 1.0})
    return charts.Bars(title="T", unit="bp", data=data.assign(lower=-1.0, upper=99.0)), context


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ((3, 4), {"Tier A": 2, "Tier B": 5.5}),
        ((3, 2, 1), {"Tier A": 2, "Other institutions": 5}),
        ((4, 3, 1), {"Tier A": 2.5, "Other institutions": 6.5}),
        ((3, 1), {"All institutions": 2.5}),
    ],
)
def test_small_groups_are_merged_and_intervals_dropped(sizes, expected):
    data = shown("groups", *grouped(*sizes)).data
    assert list(data) == ["label", "value"]
    assert dict(data.to_numpy()) == expected


@pytest.mark.parametrize("first", [[np.nan, 1, 2], [0, 0, 7.5], [0, 2, 4], [1, 1, 98], [1, 1, -98]])
def test_a_thin_or_dominated_average_goes_and_with_it_one_that_would_give_it_away(first):
    chart, context = grouped(3, 3, 3, 3)
    chart.data["value"] = [*first, 40, 50, 60, 70, 80, 90, 0, 0, 0]
    partly = shown("groups", chart, context)
    assert dict(partly.data.to_numpy()) == {"Tier C": 80, "Tier D": 0} and "withheld" in partly.note


@pytest.mark.parametrize("seed", range(20))
def test_neither_a_cell_nor_the_rest_of_a_row_or_column_breaks_the_rule(seed):
    random = np.random.default_rng(seed)
    cell, who = np.indices((20, 12)).reshape(2, -1)
    value = random.lognormal(0, 1.2, len(cell)) * (random.random(len(cell)) < 0.5)
    totals = [np.arange(20) // 5, np.arange(20) % 5]
    show = disclosure.shown(cell, [who], value, totals, np.zeros(20, bool))

    def fine(cells):
        each = value.reshape(20, 12)[cells].sum(axis=0)
        return not each.any() or ((each > 0).sum() >= 3 and each.max() <= 0.85 * each.sum())

    assert show.sum() >= 10 and all(fine([one]) for one in np.flatnonzero(show))
    assert all(fine((total == k) & ~show) for total in totals for k in set(total))


def test_two_lists_that_differ_by_a_bank_are_not_both_averaged():
    chart, context = grouped(5, 3, 3)
    one = disguise("groups", context)
    assert len(one.chart(chart, context)[0].data) == 3
    assert "Tier A" not in set(
        one.chart(replace(chart, data=chart.data[1:]), context)[0].data["label"]
    )


def test_a_selection_that_leaves_out_two_of_a_group_could_be_taken_from_the_whole():
    chart, context = grouped(5, 3, 3, 9)
    assert list(shown("groups", replace(chart, data=chart.data[2:11]), context).data["label"]) == [
        "Tier B",
        "Tier C",
    ]


def test_one_banks_loss_cannot_be_had_from_capital_before_and_after():
    bars, context = grouped(3)
    data = pd.DataFrame(
        {"label": bars.data["label"], "Before": [10.0, 12, 14], "After": [7.0, 12, 14]}
    )
    table = charts.Table(title="T", unit="", data=data)
    dots = charts.Dots(title="T", unit="", data=data.melt("label", var_name="series"))
    for chart in (table, dots):
        found = shown("groups", chart, replace(context, books=True)).data
        assert found.select_dtypes("number").stack().dropna().tolist() in ([12], [11])


def test_a_waterfall_with_a_dominated_step_ends_in_the_right_place():
    bars, context = grouped(3)
    steps = {"Before": [10, 12, 14], "Bonds": [-3, 0, 0], "Claims": [-1, -2, -3]}
    data = pd.DataFrame(steps, bars.data["label"]).rename_axis(columns="series").unstack()
    chart = charts.Waterfall(title="T", unit="", data=data.reset_index(name="value"))
    found = shown("groups", chart, context).data
    assert dict(zip(found["series"], found["value"], strict=True)) == {"Before": 12, "In all": -3}


def test_a_sum_over_books_needs_its_parts_and_they_never_go_out():
    held = {
        "PT": [8020],
        "US": [9, 9, 9],
        "JP": [900, 1000, 1100],
        "CH": [3000] * 3,
        "PL": [4e4] * 3,
    }
    rows = [(market, NAMES[i], v) for market, each in held.items() for i, v in enumerate(each)]
    parts = pd.DataFrame(rows, columns=["Market", "entity", "value"])
    table = charts.Table(
        title="T", unit="", data=parts.groupby("Market")["value"].sum().reset_index()
    )
    assert shown("groups", table, replace(CONTEXT, books=True)).data.empty
    backed = {mode: shown(mode, replace(table, parts=parts)) for mode in MODES}
    assert list(backed["groups"].data["Market"]) == ["CH", "PL"]
    assert len(backed["pseudonyms"].data) == 5 and all(c.parts is None for c in backed.values())


def test_a_country_is_withheld_if_its_group_less_it_is_two_banks():
    chart, context = grouped(5, 7)
    homes = [*["ES"] * 3, "IT", "IT", *["FR"] * 3, "AT", "BE", "DK", "NL"]
    context = replace(context, entities=context.entities.assign(country=homes))
    parts = pd.DataFrame({"label": homes, "entity": chart.data["label"], "value": 1.0})
    sums = replace(chart, data=parts.groupby("label")["value"].sum().reset_index(), parts=parts)
    assert list(shown("groups", sums, context).data["label"]) == ["FR"]


def test_markets_that_few_european_banks_hold_are_withheld(europe):
    result = estimate("fire-sales", europe)
    chart = next(view for view in views_of(result) if view.key == "parameters").chart()
    holders = chart.parts.groupby("Market")["entity"].nunique()
    assert chart.parts.groupby("Market")["value"].sum()["PT"] == pytest.approx(8020.06, abs=0.01)
    markets = shown("groups", chart, result_context(result)).data["Market"]
    assert len(markets) >= 5 and "PT" not in set(markets) and holders[markets].min() >= 3


@pytest.mark.parametrize(
    ("sentence", "stays"),
    [
        ("They fall short by €3.2 billion.", False),
        ("The shortfall is 412.", False),
        (f"Most exposed are {NAMES[0]} and {NAMES[1]}.", False),
        (f"{NAMES[0]}'s spread rose by half.", False),
        ("Losses are 12.5% of capital, and 3 banks fail.", True),
    ],
)
def test_sums_of_money_and_figures_in_words_leave_generated_text(sentence, stays):
    assert (disguise("groups").text(sentence) == sentence) == stays
    assert stays or disguise("groups").text(sentence).endswith("are withheld.")


def test_each_dataset_of_a_report_keeps_its_own_groups():
    chart, context = grouped(3, 4)
    other = context_of([f"Lender {letter}" for letter in "ABCDEF"] + list(chart.data["label"][:2]))
    other = replace(other, entities=other.entities.assign(group=""), datasets=("Second",))
    both = Disguise("groups", [other, context], SECRET)
    assert dict(both.chart(chart, context)[0].data.to_numpy()) == {"Tier A": 2, "Tier B": 5.5}
    assert "Lender" not in both.chart(replace(chart, note="As Lender A."), context)[0].note


SPELT = context_of(
    [
        "DZ BANK AG Deutsche Zentral-Genossenschaftsbank Frankfurt am Main",
        *("Deutsche Bank AG", "Banco Santander S.A.", "UniCredit", "Groupe Crédit Agricole"),
        *("Bank of America Corporation", "Regions Financial", "Commerzbank AG"),
    ]
)
SPELT = replace(SPELT, known_as={"UniCredit": ["529900LED1ABCD234567"]})


@pytest.mark.parametrize(
    ("typed", "who"),
    [
        *((text, 0) for text in ("DZ Bank", "dz bank", "DZBank", "DZ-Bank AG")),
        ("Deutsche Bank", 1),
        *((text, 2) for text in ("Banco Santander", "Santander Group", "Santandar", "santander")),
        *((text, 3) for text in ("Uni Credit", "UniCredit Bank AG")),
        ("Credit Agricole", 4),
        ("Bank of America", 5),
        ("Commerzbnk", 7),
    ],
)
def test_a_name_goes_whole_however_it_is_typed(typed, who):
    one = disguise("pseudonyms", SPELT)
    stand_in = one.names.stand_in[SPELT.entities.index[who]]
    assert one.text(f"We met {typed}, twice.", typed=True) == f"We met {stand_in}, twice."


def test_ordinary_words_stay_and_doubtful_ones_are_marked(workspace):
    words = (
        "The main risk, led by regions, is a bank of ours. In May SocGen and the Italian one fell."
    )
    report = Report("On Commerzbank", {"t": Text("", words)})
    title, body = outgoing_text(workspace, report, "pseudonyms", [SPELT])
    assert re.fullmatch(r"On Entity \w{4}", *title) and "".join(body) == words
    assert body[1::2] == ["main", "regions", "SocGen", "Italian"]


def test_the_average_of_a_selection_does_not_pass_for_its_groups():
    data = pd.DataFrame({"label": NAMES, "value": np.arange(len(NAMES)) + 50.0})
    whole, some = (charts.Bars(title="T", unit=u, data=data) for u in ("bp", "bp, 12 of 26"))
    assert shown("groups", whole).unit == "group averages; bp"
    assert shown("groups", some).unit == "group averages of a selection; bp, 12 of 26"


def test_a_withheld_sentence_leaves_its_line_ending():
    told = disguise("groups").text(f"All is calm. {NAMES[0]} fell 25%.\n- There is no alert.")
    assert told.startswith("All is calm.\n- There is no alert.")


def test_a_table_of_statistics_loses_its_extremes_and_its_thin_rows():
    data = pd.DataFrame({"Year": ["2010", "2011"], "Institutions": [2, 9], "Mean": [1.5, 2.5]})
    chart = charts.Table(title="T", unit="", data=data.assign(Minimum=0.5, Maximum=7.5))
    data = shown("groups", chart).data
    assert list(data) == ["Year", "Institutions", "Mean"] and data["Mean"].dropna().tolist() == [
        2.5
    ]


def test_a_figure_does_not_slip_through_in_the_next_sentence():
    told = disguise("groups").text(f"{NAMES[0]} is weak. Its spread is 412 bp. The mean is 90 bp.")
    assert "412" not in told and "90 bp" in told
    told = disguise("groups").text(
        f"{NAMES[0]} stood out. The chance of a fall is 48%.\n\nρ is 0.4."
    )
    assert "48" not in told and "0.4" in told


def test_group_links_are_means_over_pairs_in_the_same_direction():
    data, group = CHARTS["matrix"].data, CONTEXT.entities["group"]
    expected = data.groupby([data["row"].map(group), data["column"].map(group)])["value"].mean()
    own = pd.DataFrame({"row": NAMES, "column": NAMES, "value": 100.0})
    as_graph = replace(CHARTS["graph"], data=CHARTS["graph"].skeleton)
    for chart in (replace(CHARTS["matrix"], data=pd.concat([data, own])), as_graph):
        found = shown("groups", chart).data.set_index(["row", "column"])["value"]
        assert found.to_dict() == pytest.approx(expected.to_dict())


def test_a_table_averages_estimates_but_not_their_tests():
    table = CHARTS["table"].data.assign(Country=CONTEXT.entities["country"].to_numpy())
    data = shown("groups", replace(CHARTS["table"], data=table)).data
    assert list(data) == ["Parameter", "Institution", "Estimate"]
    assert data["Estimate"].tolist() == pytest.approx(
        [table["Estimate"][i::2].mean() for i in (0, 1)]
    )


def test_what_is_about_one_institution_is_withheld_beside_averages():
    own = replace(CHARTS["band"], title=f"{NAMES[0]}: distance to default")
    assert shown("groups", own).data.empty
    assert shown("groups", CHARTS["strip"]).data.empty
    pd.testing.assert_frame_equal(shown("groups", CHARTS["band"]).data, CHARTS["band"].data)
    told = disguise("groups").text(
        f"Contagion is 0.4. {NAMES[0]} spreads 12 bp. {NAMES[1]} failed."
    )
    assert told == (
        "Contagion is 0.4. An institution of Periphery failed. "
        "Figures on single institutions are withheld."
    )


def test_a_country_of_one_bank_is_not_shown_alone():
    countries = ["GR", *["FR"] * 17]
    context = replace(CONTEXT, entities=CONTEXT.entities.assign(country=countries))
    data = pd.DataFrame({"label": ["GR", "FR"], "value": [9.0, 1.0]})
    chart = charts.Bars(title="By country", unit="", data=data)
    assert dict(shown("groups", chart, context).data.to_numpy()) == {"FR": 1}
    assert not {"GR", "FR"} & set(shown("pseudonyms", chart, context).data["label"])


def with_small_countries():
    """GR has two banks and its sovereign."""
    entities = CONTEXT.entities.assign(country=[*["GR"] * 3, *["FR"] * 15])
    entities.loc[NAMES[2], "type"] = "sovereign"
    return replace(CONTEXT, entities=entities)


def test_a_small_country_is_withheld_in_titles_sentences_and_any_column():
    context = with_small_countries()
    assert shown("groups", replace(CHARTS["band"], title="Median: GR"), context).data.empty
    assert "7.8" not in disguise("groups", context).text("From GR to FR it is 7.8.")
    data = pd.DataFrame(
        {"Name": ["const", "const", "from GR"], "Where": ["GR", "FR", "FR"], "B": [1.0, 2.0, 3.0]}
    )
    table = shown("groups", charts.Table(title="T", unit="", data=data), context)
    assert table.data.to_numpy().tolist() == [["const", "FR", 2.0]]


def test_a_country_is_small_if_any_chart_has_few_of_it():
    few = replace(CONTEXT, entities=CONTEXT.entities.iloc[2:])
    chart = replace(CHARTS["band"], title="Median: DE")
    assert len(shown("groups", chart).data)
    assert Disguise("groups", [CONTEXT, few], SECRET).chart(chart, few)[0].data.empty


@pytest.mark.parametrize("figures", [{"p-value": [0.4321, 0.5]}, {"Fit": ["0.4321 (0.1)", "0.5"]}])
def test_a_row_with_nothing_to_average_is_withheld(figures):
    data = pd.DataFrame({"Of": [NAMES[0], "everyone"]} | figures)
    table = shown("groups", charts.Table(title="T", unit="", data=data))
    assert table.data["Of"].tolist() == ["everyone"] and "withheld" in table.note


def test_a_histogram_keeps_no_single_value():
    data = pd.DataFrame({"value": [0.9, 0.01, 0.5, 0.02, 0.6, 0.06, 0.8]})
    found = shown("groups", charts.Histogram(title="p-values", unit="", data=data)).data["value"]
    assert found.tolist() == pytest.approx([0.03] * 3 + [0.7] * 4)


def test_a_mark_of_one_institution_is_withheld():
    chart = replace(CHARTS["histogram"], marks={NAMES[0]: 0.3, "Estimate": 0.5})
    assert shown("groups", chart).marks == {"Estimate": 0.5}


def test_a_charts_own_average_is_withheld_while_it_rests_on_too_few():
    data = pd.DataFrame({"x": [1, 2, 3], "value": [5.0, 6.0, 7.0], "institutions": [1, 2, 3]})
    chart = shown("groups", charts.Lines(title="Mean", unit="", data=data))
    assert chart.data["value"].dropna().tolist() == [7] and "withheld" in chart.note


def test_a_column_that_is_not_drawn_does_not_split_the_groups():
    chart, context = grouped(3, 3)
    chart.data["hardest_hit"] = chart.data["label"].shift(1).bfill()
    assert dict(shown("groups", chart, context).data.to_numpy()) == {"Tier A": 2, "Tier B": 5}


def test_what_names_nobody_keeps_its_standard_error():
    table = CHARTS["table"].data
    common = pd.DataFrame(
        {"Parameter": ["rho"], "Institution": "", "Estimate": 1.0, "p-value": 0.25}
    )
    data = shown("groups", replace(CHARTS["table"], data=pd.concat([common, table]))).data
    assert data.set_index("Parameter")["p-value"].dropna().to_dict() == {"rho": 0.25}


@pytest.mark.parametrize("mode", MODES)
def test_initials_and_parts_of_names_go_from_text_and_from_a_scenarios_name(mode):
    context = context_of(["BNP Paribas", "Principal Bank PLC", *NAMES[:6]])
    told = disguise(mode, context).text("BNP and bnp, a PLC.", typed=True)
    assert "bnp" not in told.lower() and told.endswith("a PLC.")
    data = pd.DataFrame({"label": "Total", "series": ["BNP fails", "Corvane fails"], "value": 1.0})
    chart = shown(mode, charts.Dots(title="T", unit="principal part", data=data), context)
    assert not re.search("BNP|Corvane", " ".join(chart.data["series"]))
    assert chart.unit == "principal part"


def test_an_unknown_mode_is_refused():
    with pytest.raises(InputError, match="pseudonyms"):
        disguise("pseudonym")
