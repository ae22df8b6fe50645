"""The cascades as plain loops, one scenario at a time, straight from their definitions."""

import numpy as np


def furfine(claims, capital, direct, lgd=1.0):
    failed = direct >= capital
    while True:
        loss = direct + lgd * claims[:, failed].sum(axis=1)
        if ((loss >= capital) == failed).all():
            return loss
        failed = loss >= capital


def payments(claims, outside_assets, debts, recovery=1.0, most=None):
    """The greatest clearing vector. `most` caps what each bank pays."""
    most = debts if most is None else most
    paid = most.copy()
    while True:
        has = outside_assets + claims @ (paid / debts)
        paid, before = np.minimum(most, np.where(has >= debts, debts, recovery * has)), paid
        if np.abs(paid - before).max() < 1e-13 * debts.max():
            return paid


def debtrank(claims, capital, start):
    distress = start
    while True:
        distress, before = np.minimum(1, start + claims @ distress / capital), distress
        if np.abs(distress - before).max() < 1e-14:
            return distress


def losses_in_turn(method, claims, capital, assets, triggers=None):
    """(i, j): what i loses on its claims when the j-th trigger fails."""
    n, columns = len(capital), []
    for trigger in range(n) if triggers is None else triggers:
        own = np.arange(n) == trigger
        if method == "default":
            columns.append(furfine(claims, capital, own * capital) - own * capital)
        elif method == "debtrank":
            columns.append(claims @ debtrank(claims, capital, own * 1.0))
        else:
            debts = assets - capital
            paid = payments(claims, assets - claims.sum(axis=1), debts, most=debts * ~own)
            columns.append(claims @ (1 - paid / debts))
    return np.transpose(columns)
