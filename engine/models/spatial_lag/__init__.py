"""The spatial lag model: how much of a CDS spread is spillover."""

from ...contract.declaration import LinkMeaning, Model, Need, Stress
from ...networks.shocks import options
from .estimate import estimate
from .findings.summary import bank_series, headlines, summarise
from .findings.views import views
from .method import METHOD
from .response import respond
from .settings import SpatialLagSettings

MODEL = Model(
    name="spatial-lag",
    title="Spatial lag",
    question="How much of a bank's CDS spread is spillover from other banks?",
    settings=SpatialLagSettings,
    needs=(
        Need(("cds",), "the dependent variable"),
        Need(("prices", "market_cap", "network", "holdings"), "the network (or set network=equal)"),
    ),
    estimate=estimate,
    links=LinkMeaning(
        title="Spillover between institutions",
        unit="final move of the receiver per unit of first-round move of the sender, "
        "at the last date",
        ranking_unit="sum of spillovers to or from all others, per unit of first-round move",
        significance="significant at a 5% false discovery rate (all links share one estimate, ρ; "
        "in the monitoring specification it must hold beside a hidden common factor too)",
    ),
    method=METHOD,
    summarise=summarise,
    views=views,
    picture="spillover",
    headlines=headlines,
    stress=Stress(options, respond),
    rolling_parameters={"rho": "Strength of spillover, ρ"},
    bank_series=bank_series,
)
