"""A scenario's losses, passed on through the claims."""

import numpy as np
from scipy import sparse

from ...balance.response import UNIT, loss_table, stress_options
from ...balance.rounds import Floats, Outcome, spread
from ...balance.settings import settings_of
from ...balance.sheets import Sheets, sheets_of
from ...balance.shocks import Hit, hit_of
from ...contract.result import Result
from ...contract.scenario import Assumption, Response, Scenario, StressOptions
from .contagion import Credit, credit_channel
from .findings.cautions import explosion, range_in_words
from .kernel.channels import Claims, dense, spectral_radius
from .networks import range_of, rivals_of
from .settings import CascadeSettings

_LGD = {"lgd": Assumption("Loss given default", 1, 0, 1, 0.05)}
ASSUMPTIONS = {
    "default": _LGD
    | {
        "funding": Assumption("Funding that cannot be replaced", 0, 0, 1, 0.05),
        "haircut": Assumption("Discount on assets sold to replace it", 0.5, 0, 0.9, 0.05),
    },
    "clearing": _LGD | {"recovery": Assumption("Assets that reach creditors", 1, 0, 1, 0.05)},
    "debtrank": _LGD,
}


def options(result: Result) -> StressOptions:
    return stress_options(result, ASSUMPTIONS[result.settings["method"]])


def channel_after(hit: Hit, sheets: Sheets, claims: Claims, settings: CascadeSettings) -> Credit:
    """What the shock wrote off a bank's interbank claims cannot be lost again."""
    if (hit.claims_left < 1).any():
        claims = sparse.diags_array(hit.claims_left) @ claims
    return credit_channel(sheets, claims, settings, hit.forced)


def explosive(sheets: Sheets, claims: Claims, settings: CascadeSettings) -> str:
    """The warning, if the network explodes under these settings."""
    if settings.method != "debtrank" or settings.once:
        return ""
    weights = dense(claims) / sheets.buffer(settings)[:, None]
    return explosion(settings, settings.lgd * spectral_radius(weights))


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    sheets = sheets_of(result)
    settings = settings_of(CascadeSettings, result, scenario.assumptions)
    hit = hit_of(sheets, result.entities, scenario.shocks)

    def through(claims: Floats) -> tuple[Outcome, Credit]:
        channel = channel_after(hit, sheets, claims, settings)
        return spread(hit.direct, sheets.buffer(settings), [channel]), channel

    outcome, channel = through(result.arrays["claims"])
    table = loss_table(sheets, outcome)
    warning = explosive(sheets, result.arrays["claims"], settings)
    notes = [result.facts["caveat"], warning, *hit.notes]
    if settings.method == "clearing":
        debts = sheets.size - sheets.capital
        table = table.assign(paid=debts * (1 - channel.share), unpaid=debts * channel.share)
    if intervals and result.facts["networks"]:
        totals = [100 * through(claims)[0].loss / sheets.capital for claims in rivals_of(result)]
        lower, upper = range_of(totals)
        table["lower"] = np.minimum(lower, table["total"])
        table["upper"] = np.maximum(upper, table["total"])
        notes.append(range_in_words(result))
    return Response(table, UNIT, tuple(filter(None, notes)))
