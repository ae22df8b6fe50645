"""Diebold and Yilmaz's connectedness: how much of each bank's variance is shared with others."""

from ...contract.declaration import Model, Need, Stress
from .estimate import estimate
from .findings.summary import LINKS, bank_series, headlines, measures, summarise
from .findings.views import TOTAL, views
from .method import METHOD
from .response import options, respond
from .settings import ConnectednessSettings

MODEL = Model(
    name="connectedness",
    title="Connectedness",
    question="How closely do the banks move together, and what will the others do if one is hit?",
    settings=ConnectednessSettings,
    needs=(Need(("cds", "prices", "market_cap"), "the moves that are linked"),),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=views,
    headlines=headlines,
    stress=Stress(
        options, respond, "gives the moves that usually come with the shock, from any cause"
    ),
    rolling_parameters={"total": TOTAL},
    bank_series=bank_series,
    measures=measures,
)
