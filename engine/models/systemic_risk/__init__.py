"""SRISK, MES and ΔCoVaR: what share prices say of each bank's part in a crisis."""

from ...contract.declaration import LinkMeaning, Model, Need, Stress
from .estimate import estimate
from .findings.summary import bank_series, headlines, measures, summarise
from .findings.views import views
from .method import METHOD
from .response import options, respond
from .settings import SystemicRiskSettings

MODEL = Model(
    name="systemic-risk",
    title="Systemic risk",
    question="Who would be short of capital if the market crashed? SRISK, MES and ΔCoVaR.",
    settings=SystemicRiskSettings,
    needs=(Need(("prices", "market_cap"), "the banks' returns"),),
    estimate=estimate,
    links=LinkMeaning(
        title="Loss on another bank's worst days",
        unit="mean loss of the receiver's shares on the sender's worst 5% of dates in a year, %",
        ranking_unit="ΔCoVaR for spreading and MES for receiving, %",
    ),
    method=METHOD,
    summarise=summarise,
    views=views,
    headlines=headlines,
    stress=Stress(options, respond, "moves each bank's shares with the market, by its beta"),
    rolling_parameters={
        "srisk": "SRISK of the system",
        "mean_mes": "Average MES, %",
        "absorption_ratio": "Absorption ratio",
    },
    bank_series=bank_series,
    measures=measures,
)
