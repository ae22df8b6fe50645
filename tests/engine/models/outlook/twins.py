"""The outlook's variance and paths, one number at a time."""

import numpy as np


def news(z, capped):
    square = z * z if abs(z) <= 4 else 16 if capped else 8 * abs(z) - 16
    return (0.12 if z > 0 else 0.03) * square


def next_variances(variances, residuals, long_run, sector, spreads):
    memory = 0.88 if spreads else 0.91
    heard = [news(z, True) for z in np.asarray(residuals)[sector] if not np.isnan(z)]
    common = np.mean(heard) if heard else 0
    return [
        level
        if np.isnan(z)
        else (0.925 - memory) * level + h * (memory + (news(z, spreads) + common) / 2)
        for h, z, level in zip(variances, residuals, long_run, strict=True)
    ]


def path(shocks, days, variances, long_run, sector, spreads):
    moved = [np.zeros(len(sector))]
    for day in days:
        moved.append(moved[-1] + np.sqrt(variances) * shocks[day])
        variances = next_variances(variances, shocks[day], long_run, sector, spreads)
    return moved[-1], np.max(moved[1:], axis=0)
