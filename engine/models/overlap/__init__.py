"""Portfolio overlap: which banks hold the same securities."""

from ...contract.declaration import Model, Need
from ...contract.settings import Settings
from .estimate import estimate
from .findings.summary import headlines, summarise
from .findings.views import LINKS, R_SQUARED_UNIT, views
from .method import METHOD

MODEL = Model(
    name="overlap",
    title="Portfolio overlap",
    question="Which banks hold the same securities?",
    settings=Settings,
    needs=(Need(("holdings",), "the portfolios"),),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=views,
    headlines=headlines,
    stress=None,
    basis="portfolios",
    rolling_parameters=None,
    bank_series=lambda result: (
        [("Holdings explained by those of the others", R_SQUARED_UNIT, ("r_squared",))]
        if result.series["date"].nunique() > 1
        else []
    ),
)
