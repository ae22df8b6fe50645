"""The settings of the outlook."""

from pydantic import Field

from ...contract.settings import Settings
from ...data.selection import ADVANCED


class OutlookSettings(Settings):
    horizon: int = Field(21, ge=1, le=126, description="Trading days ahead.")
    fall: float = Field(
        20, gt=0, lt=100, description="The fall of a share price that counts as large, in percent."
    )
    widening: float = Field(
        100, gt=0, le=100_000, description="The widening of a spread that counts as large, in bp."
    )
    paths: int = Field(
        4000, ge=200, le=100_000, description="Simulated paths.", json_schema_extra=ADVANCED
    )
