"""Fire sales: who loses capital when banks have to sell the same securities."""

from ...contract.declaration import Model, Need, Stress
from .estimate import estimate
from .findings.summary import bank_series, headlines, measures, summarise
from .findings.views import LINKS, views
from .method import METHOD
from .response import options, respond
from .settings import FireSaleSettings

MODEL = Model(
    name="fire-sales",
    title="Fire sales",
    question="If banks have to sell securities, whose capital goes with the prices?",
    settings=FireSaleSettings,
    needs=(Need(("holdings",), "the portfolios"), Need(("equity",), "the capital")),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=views,
    headlines=headlines,
    stress=Stress(options, respond, "passes losses on through the prices of what banks sell"),
    rolling_parameters=None,
    bank_series=bank_series,
    measures=measures,
    basis="balance sheets",
)
