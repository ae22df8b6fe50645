"""Frailty and contagion: who moves whom, once hidden common shocks are taken out."""

from ...contract.declaration import Model, Need, Stress
from .estimate import DEFAULT_DEPENDENTS, estimate
from .findings.summary import headlines, measures, summarise
from .findings.views import views
from .findings.wording import LINKS
from .method import METHOD
from .response import respond, stress_options
from .settings import FrailtySettings

MODEL = Model(
    name="frailty",
    title="Frailty and contagion",
    question="Who moves whom, once hidden common shocks are taken out?",
    settings=FrailtySettings,
    needs=(Need(tuple(DEFAULT_DEPENDENTS), "a history of each bank's health", fewest_dates=3),),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=views,
    picture="matrix",
    headlines=headlines,
    measures=measures,
    stress=Stress(stress_options, respond),
    rolling_parameters={"phi": "Persistence of the frailty, φ"},
)
