"""Tail contagion: whether extreme falls in banks' distance to default cross borders."""

from ...contract.declaration import Model, Need, Stress
from .estimate import estimate
from .events import DISTANCE
from .findings.comparison_views import LINKS
from .findings.summary import headlines, measures, summarise
from .findings.views import DISTANCE_UNIT, views
from .method import METHOD
from .response import respond, stress_options
from .settings import TailSettings

MODEL = Model(
    name="tail",
    title="Tail contagion",
    question="Do extreme falls in bank soundness cross borders?",
    settings=TailSettings,
    needs=(
        Need(("market_cap",), "the distance to default"),
        Need(("liabilities",), "the default point, which assets and equity also give"),
    ),
    estimate=estimate,
    links=LINKS,
    method=METHOD,
    summarise=summarise,
    views=views,
    headlines=headlines,
    stress=Stress(stress_options, respond, "gives the change in the chance of a tail event"),
    rolling_parameters={
        "domestic": "Within a country or group, percentage points",
        "cross_border": "Between countries or groups, percentage points",
    },
    measures=measures,
    bank_series=lambda _: [("Distance to default", DISTANCE_UNIT, (DISTANCE,))],
)
