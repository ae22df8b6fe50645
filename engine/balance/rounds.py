"""Losses pass through channels, round after round, until nothing moves.

Every bank has one account of losses, to which each channel adds its own part. So channels can run
together, each reacting to what the others did, and no loss is booked twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
TIE = 1e-12  # a loss this close to the buffer reaches it: 0.7 + 0.1 is below 0.8 in floating point
_AT_REST = 1e-13  # a round's largest change, relative to the largest loss
_MOST_ROUNDS = 100_000


class Channel(Protocol):
    """One way in which losses spread. It has a state, so it serves one shock."""

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        """The loss through this channel after one more round. So far it is `own`, of `loss`."""

    def by_source(self) -> Floats:
        """That loss as a matrix: the row bears what the column caused."""


@dataclass(frozen=True)
class Outcome:
    """Arrays have the shape of the shock: banks, or banks x scenarios."""

    direct: Floats
    parts: Sequence[Floats]  # the loss through each channel
    failed_in: Floats  # the round, 0 being the shock itself; NaN for a survivor
    rounds: int  # in which anything moved

    @property
    def indirect(self) -> Floats:
        return sum(self.parts, np.zeros_like(self.direct))

    @property
    def loss(self) -> Floats:
        return self.direct + self.indirect

    @property
    def failed(self) -> Flags:
        return ~np.isnan(self.failed_in)


def spread(
    direct: Floats, buffer: Floats, channels: Sequence[Channel], until: int | None = None
) -> Outcome:
    """A bank fails when its loss reaches its buffer. `until` stops after that round."""
    fatal = buffer * (1 - TIE)
    parts, loss = [np.zeros_like(direct) for _ in channels], direct
    failed = loss >= fatal
    failed_in, rounds = np.where(failed, 0.0, np.nan), 0
    while rounds != until:
        parts = [one.step(loss, own, failed) for one, own in zip(channels, parts, strict=True)]
        before, loss = loss, sum(parts, direct)
        moved = np.abs(loss - before).max(axis=0) > _AT_REST * np.abs(loss).max(axis=0)
        changed = failed != (failed := loss >= fatal)
        if changed.any():
            failed_in[changed] = np.where(failed[changed], rounds + 1, np.nan)
        elif not moved.any():
            break
        rounds += 1
        if rounds == _MOST_ROUNDS:
            raise InputError(
                f"The losses still move after {rounds:,} rounds, as the system is at a tipping "
                "point. Change the shock or an assumption slightly."
            )
    return Outcome(direct, parts, failed_in, rounds)
