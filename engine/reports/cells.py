"""The cells of a table as a reader should see them, alike on screen and on paper."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

_SMALLEST_P = 0.001


def is_number(cells: pd.Series) -> bool:
    return cells.dtype.kind in "fiu"


def written(cells: pd.Series, decimals: int | None = None) -> list[str]:
    """A value that does not apply is empty. Without `decimals`, the values' size decides."""
    if not is_number(cells):
        return [_text(cell) for cell in cells]
    values = cells.to_numpy(float, na_value=np.nan)
    name = str(cells.name).lower().replace("_", "-")
    if "p-value" in name or name == "p":
        texts = [f"<{_SMALLEST_P}" if 0 <= p < _SMALLEST_P else f"{p:.3f}" for p in values]
    elif decimals is not None and cells.dtype.kind not in "iu":  # a count has none
        texts = [f"{value:z,.{decimals}f}" for value in values]
    else:
        texts = _numbers(values, grouped="year" not in name)
    return ["" if np.isnan(v) else text for v, text in zip(values, texts, strict=True)]


def _numbers(values: np.ndarray, grouped: bool) -> list[str]:
    """One count of decimals for a column, unless its values differ too much in size."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if (sizes == sizes.round()).all() and (sizes < 1e15).all():
        return [f"{value:z{',' * grouped}.0f}" for value in values]
    if (2 * sizes == (2 * sizes).round()).all() and (sizes >= 1).all() and (sizes < 1e15).all():
        return [f"{value:z,.1f}".removesuffix(".0") for value in values]  # ranks with ties
    decimals = max(2 - int(np.floor(np.log10(np.median(sizes)))), 0)
    if decimals > 5 or sizes.max() > 1000 * np.quantile(sizes, 0.25):
        return [_number(value) for value in values]
    return [f"{value:z,.{decimals}f}" for value in values]


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:z.4g}"


def _text(cell: object) -> str:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, pd.Timestamp):
        return cell.strftime("%Y-%m-%d" if cell == cell.normalize() else "%Y-%m-%d %H:%M")
    return _number(cell) if isinstance(cell, float) else str(cell)


def column_blocks(widths: Sequence[float], room: float) -> list[list[int]]:
    """The columns of a wide table in even parts that fit, each led by the first column."""
    for count in range(1, len(widths) - 1):
        blocks = [[0, *part.tolist()] for part in np.array_split(np.arange(1, len(widths)), count)]
        if all(sum(widths[column] for column in block) <= room for block in blocks):
            return blocks
    return [[0, column] for column in range(1, len(widths))] or [[0]]


def legal_in_xml(text: str) -> str:
    """Control characters, which come with pasted text, become spaces."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
