"""The next month: each bank's chance of a large move, its range, and its loss in a bad month."""

from ...contract.declaration import LinkMeaning, Model, Need
from .estimate import estimate
from .findings.summary import bank_series, measures, summarise
from .findings.views import views
from .method import METHOD
from .settings import OutlookSettings

MODEL = Model(
    name="outlook",
    title="Outlook",
    question="Who is likely to be hit next month, and how hard?",
    settings=OutlookSettings,
    needs=(Need(("prices", "cds", "market_cap"), "the banks' daily moves"),),
    estimate=estimate,
    links=LinkMeaning(
        title="Loss in another bank's bad month",
        unit="the receiver's fall in the sender's worst 5% of paths, %; without shares, its "
        "widening in bp",
        ranking_unit="fall, %; without shares, widening in bp",
    ),
    method=METHOD,
    summarise=summarise,
    views=views,
    headlines=lambda _: (),
    stress=None,
    rolling_parameters=None,
    bank_series=bank_series,
    measures=measures,
)
