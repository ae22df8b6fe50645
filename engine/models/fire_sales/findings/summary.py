"""The result in plain words, and its figures for other pages."""

from collections.abc import Sequence
from dataclasses import replace

from ....balance.indices import headline
from ....balance.settings import settings_of
from ....balance.sheets import sheets_of
from ....common.wording import number, sentences
from ....contract.declaration import Headline, Measure, Summary
from ....contract.result import Result
from ....errors import counted
from ..markets import fire_sale
from ..portfolios import telling_fall, uniform_fall
from ..settings import FireSaleSettings

AFTER_THE_FALL = "in one round of sales after outside assets fall by 1%"
SYSTEMICNESS_UNIT = f"loss that its sales cause, % of all capital, {AFTER_THE_FALL}"
VULNERABILITY_UNIT = f"its loss from all sales, % of its capital, {AFTER_THE_FALL}"


def summarise(result: Result) -> Summary:
    ranking, sheets = result.ranking, sheets_of(result)
    top, exposed = ranking.iloc[0], ranking.loc[ranking["receives"].idxmax()]
    found = "On these settings sales move no price, so they cost nothing."
    if (whole := ranking["spreads"].sum()) > 0:
        found = (
            f"At {result.end}, if outside assets fell by 1% and every bank sold to regain its "
            f"leverage, lower prices would cost a further {number(100 * whole)}% "
            f"of all capital. The sales of {top['entity']} do most harm, with "
            f"{top['spreads'] / whole:.0%} of that. The most exposed is "
            f"{exposed['entity']}, which loses {number(100 * exposed['receives'])}% of its capital."
        )
    settings = settings_of(FireSaleSettings, result, {})
    hit = uniform_fall(sheets, fall := telling_fall(sheets, settings))
    deep, usual, shallow = (
        number(sheets.share_lost(outcome.loss) - sheets.share_lost(outcome.direct))
        for times in (2, 1, 0.5)
        for changed in [settings.model_copy(update={"depth": times * settings.depth})]
        for outcome, _ in [fire_sale(hit, sheets, changed)]
    )
    sellers = int((result.tables["banks"]["baseline_sales"] > 0).sum())
    return Summary(
        found=found,
        certainty=sentences(
            f"The answer hangs on market depth, which nobody knows for a crisis. After a fall of "
            f"{fall:g}%, sales cost {usual}% of all capital by this run's method: {deep}% in "
            f"markets twice as deep, and {shallow}% in markets half as deep.",
            result.facts["assumed"],
        ),
        caution=sentences(
            f"The limit makes {counted(sellers, 'bank')} sell with no shock." * bool(sellers),
            "All marketable holdings are marked to market, even those kept to maturity. No bank "
            "raises capital, hedges or chooses what to sell, and no central bank buys.",
        ),
    )


def headlines(result: Result) -> Sequence[Headline]:
    figure = headline(
        result,
        "vulnerability",
        "Loss from fire sales",
        "% of capital",
        "A high value says that the sales after a fall of 1% in assets would cost the banks much.",
        key="loss-from-fire-sales",
    )
    doubt = "rests on an assumed price impact" if result.facts["assumed"] else ""
    return [replace(figure, doubt=doubt)]


def measures(result: Result) -> Sequence[Measure]:
    """Without a bank's own sales, which hurt it even if it is alone in the market."""
    links = result.links[result.links["source"] != result.links["target"]]
    from_others = links.groupby("target")["percent"].sum().rename_axis("entity")
    return [Measure("loss_from_others", "Loss from the others' sales", "receives", from_others)]


def bank_series(result: Result) -> Sequence[tuple[str, str, tuple[str, ...]]]:
    if result.series["date"].nunique() < 2:
        return []
    return [
        ("Systemicness in a fire sale", SYSTEMICNESS_UNIT, ("systemicness",)),
        ("Vulnerability to a fire sale", VULNERABILITY_UNIT, ("vulnerability",)),
    ]
