"""Contagion through a network, with constant or time-varying intensities."""

from ...contract.declaration import Model, Need, Stress
from ...networks.shocks import options
from .estimate import estimate
from .findings.summary import headlines, summarise
from .findings.views import LINKS, views
from .method import METHOD
from .response import respond
from .settings import NetworkEffectsSettings

MODEL = Model(
    name="network-effects",
    title="Network effects",
    question="Is contagion stronger now than usual?",
    settings=NetworkEffectsSettings,
    needs=(
        Need(("cds",), "the dependent variable"),
        Need(("holdings", "prices", "market_cap", "network"), "the network"),
    ),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=views,
    picture="intensities",
    headlines=headlines,
    stress=Stress(options, respond),
    rolling_parameters={"rho": "Structural ρ", "lambda": "Residual λ"},
)
