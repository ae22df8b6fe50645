"""Default cascades: who loses capital when a bank fails."""

from ...contract.declaration import Model, Need, Stress
from .estimate import estimate
from .findings.summary import bank_series, headlines, measures, summarise
from .findings.views import LINKS, views
from .method import METHOD
from .response import options, respond
from .settings import CascadeSettings

MODEL = Model(
    name="cascade",
    title="Default cascade",
    question="If a bank fails, who loses capital on their claims, and who fails next?",
    settings=CascadeSettings,
    needs=(Need(("claims", "claim_totals"), "the links"), Need(("equity",), "the capital")),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=views,
    headlines=headlines,
    stress=Stress(options, respond, "passes losses on through interbank claims"),
    rolling_parameters=None,
    bank_series=bank_series,
    measures=measures,
    basis="balance sheets",
)
