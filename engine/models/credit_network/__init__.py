"""The bank credit-risk network: CDS curves to default intensities to a sparse graph."""

from ...contract.declaration import Model, Need, Stress
from .estimate import estimate
from .findings.country_views import country_views
from .findings.default_views import default_views
from .findings.network_views import LINKS, network_views
from .findings.risk_views import risk_views
from .findings.summary import headlines, measures, summarise
from .method import METHOD
from .response import respond, stress_options
from .settings import CreditNetworkSettings

_SERIES = ("intensity", "systematic", "idiosyncratic")
_SERIES_UNIT = "a year, risk-neutral, 0.01 is 1%; the sum of a systematic and an own part"

MODEL = Model(
    name="credit-network",
    title="Credit-risk network",
    question="Whose default risk is tied, once the sovereign is taken out?",
    settings=CreditNetworkSettings,
    needs=(Need(("cds",), "default intensities"),),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=lambda result: [
        *network_views(result),
        *default_views(result),
        *risk_views(result),
        *country_views(result),
    ],
    picture="graph",
    headlines=headlines,
    stress=Stress(
        stress_options,
        respond,
        "gives what usually comes with such a shock, from any common cause but the sovereign",
    ),
    rolling_parameters={
        "density": "Share of pairs that are linked",
        "mean_systematic_share": "Systematic share of the average bank's default risk",
    },
    measures=measures,
    bank_series=lambda _: [("Default intensity", _SERIES_UNIT, _SERIES)],
)
