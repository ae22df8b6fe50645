"""A run on deposits: a bank pays from cash, then from securities, then from loans."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..contract.scenario import Assumption
from .rounds import TIE, Flags, Floats

UNINSURED = "uninsured_deposits"
FIGURES = (UNINSURED, "cash", "afs_cost", "afs_fair", "htm_cost", "htm_fair", "loans")
ASSUMPTIONS = {
    "loan_haircut": Assumption("Share of a loan's value lost in a sale", 0.1, 0, 0.95, 0.01),
    "afs_in_capital": Assumption("Share of available-for-sale losses already booked", 0, 0, 1, 1),
    "lending_at_par": Assumption("Share of securities lent against at par", 0, 0, 1, 0.05),
}
_BORROWED, _SECURITIES = 1, slice(2, 4)  # columns of `Liquidity`


@dataclass(frozen=True)
class Run:
    loss: Floats  # realised by the sales; negative for a gain
    unpaid: Floats
    sold: Floats  # securities, at fair value
    securities: Floats  # all that could be sold or pledged, at fair value
    shrinkage: Floats  # of total assets, beside the loss: what was paid and not borrowed

    @property
    def out_of_cash(self) -> Flags:
        return self.unpaid > 0


@dataclass(frozen=True)
class Liquidity:
    """Banks x sources, in the order of use: cash, the central bank, two classes, and loans."""

    raises: Floats
    loses: Floats  # if all of it is used
    securities: Floats

    def pay(self, outflow: Floats) -> Run:
        before = self.raises.cumsum(axis=1) - self.raises
        used = np.clip(outflow[:, None] - before, 0, self.raises)
        share = np.divide(used, self.raises, out=np.zeros_like(used), where=self.raises > 0)
        paid = used.sum(axis=1)
        return Run(
            loss=(share * self.loses).sum(axis=1),
            unpaid=np.where(outflow - paid > TIE * outflow, outflow - paid, 0),
            sold=used[:, _SECURITIES].sum(axis=1),
            securities=self.securities,
            shrinkage=paid - used[:, _BORROWED],
        )

    def largest_outflow(self, headroom: Floats) -> Floats:
        """Up to which the loss stays within `headroom` and everyone is paid."""
        lost, raised = self.loses.cumsum(axis=1), self.raises.cumsum(axis=1)
        beyond = (lost > headroom[:, None]) & (self.raises > 0)
        at = np.arange(len(headroom)), beyond.argmax(axis=1)
        excess, found = lost[at] - headroom, beyond.any(axis=1) & (headroom >= 0)
        unused = np.divide(excess, self.loses[at], out=np.zeros(len(excess)), where=found)
        most = np.where(found, raised[at] - unused * self.raises[at], raised[:, -1])
        return np.where(headroom < 0, 0, most)


def liquidity(
    figures: pd.DataFrame,
    loan_haircut: float,
    afs_in_capital: float,
    lending_at_par: float,
    fall: Floats | float = 0.0,
) -> Liquidity:
    """`fall` is the share of its securities' value that the scenario has already cost each bank."""
    cash, loans = (figures[name].fillna(0).to_numpy() for name in ("cash", "loans"))
    par, fair = (
        figures[[f"afs_{at}", f"htm_{at}"]].fillna(0).to_numpy() for at in ("cost", "fair")
    )
    unrealised = (par - fair) * [1 - afs_in_capital, 1]
    fair = fair * (1 - np.reshape(fall, (-1, 1)))
    free, nothing = 1 - lending_at_par, np.zeros(len(cash))
    raises = [cash, lending_at_par * par.sum(axis=1), free * fair, (1 - loan_haircut) * loans]
    loses = [nothing, nothing, free * unrealised * (fair > 0), loan_haircut * loans]
    return Liquidity(np.column_stack(raises), np.column_stack(loses), fair.sum(axis=1))
