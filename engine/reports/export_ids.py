"""The id of each exported chart and report, and what the workspace keeps under it."""

import hmac
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files import read_only, writing_to
from ..store.documents import Document, Documents
from ..store.file_cache import MissingError
from ..store.packing import now
from ..store.workspace import Workspace
from .content import Item, Pinned, Report

_SIGNS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's: none is mistaken for another in print
_LOOKALIKES = str.maketrans("OIL", "011")
ROW = "row"


class ExportIds:
    """An id is a keyed hash of what was exported: it tells nothing, and a repeat adds no file."""

    def __init__(self, workspace: Workspace) -> None:
        self._folder = workspace.path / "exports"
        self._documents = Documents(self._folder, "export")

    def record(self, report: Report, key: bytes) -> tuple[str, dict[str, str]]:
        """The report's id, and that of each item which was drawn from data."""
        drawn = {k: v for k, v in report.items.items() if isinstance(v, Pinned) or v.origin}
        ids = {name: self._keep(key, *_described(item)) for name, item in drawn.items()}
        if len(report.items) == len(ids) == 1:
            return next(iter(ids.values())), ids
        return self._keep(key, {"title": report.title, "parts": list(ids.values())}), ids

    def _keep(self, key: bytes, document: Document, numbers: pd.DataFrame | None = None) -> str:
        content = json.dumps(document, sort_keys=True).encode()
        if numbers is not None:
            content += b"".join(cells.to_numpy().tobytes() for _, cells in numbers.items())
        signs = "".join(_SIGNS[byte % 32] for byte in hmac.digest(key, content, "sha256")[:10])
        if not (self._folder / f"{signs.lower()}.zip").exists():
            tables = {} if numbers is None else {"numbers": numbers}
            with read_only(False), writing_to(self._folder):  # whoever may look may export
                self._folder.mkdir(mode=0o700, exist_ok=True)
                self._documents.save(
                    document | {"date": f"{now():%Y-%m-%d}"}, signs.lower(), tables
                )
        return f"{signs[:5]}-{signs[5:]}"

    def find(self, id: str) -> tuple[str, Document, pd.DataFrame | None]:
        """The id as it is printed, what it stands for, and a chart's numbers."""
        signs = re.sub(r"^\s*ID\s+|[\s.-]", "", id.upper()).translate(_LOOKALIKES)
        if not re.fullmatch(f"[{_SIGNS}]{{10}}", signs):
            raise InputError(
                f"'{id}' is not an export's id. It stands after a chart's source, like 7K3QD-9XD2M."
            )
        printed, name = f"{signs[:5]}-{signs[5:]}", signs.lower()
        try:
            return printed, self._documents.get(name), self._documents.tables(name).get("numbers")
        except MissingError:
            raise InputError(
                f"Nothing was exported from this workspace under {printed}. "
                "Check the id, or look in the workspace that made the file."
            ) from None


def _described(item: Item) -> tuple[Document, pd.DataFrame | None]:
    if not isinstance(item, Pinned):
        return {"title": item.heading or "Text", "origin": item.origin, "text": item.body}, None
    document: dict[str, Any] = {"title": item.chart.title, "origin": item.origin}
    return document | {"provenance": list(item.context.provenance)}, numbers_of(item.chart.data)


def numbers_of(data: pd.DataFrame) -> pd.DataFrame:
    """The numeric columns, beside a hash of each row's words and dates."""
    data = data.reset_index(drop=True).infer_objects().rename(columns=str)
    numbers = data.select_dtypes(["number", "bool"]).astype(float)
    rows = np.zeros(len(data), np.uint64)
    for _, cells in data.drop(columns=numbers.columns).items():
        codes, values = pd.factorize(cells)
        words = np.array([*map(str, values), ""], object)
        rows = rows * np.uint64(31) + pd.util.hash_array(words)[codes]
    return numbers.add_prefix("value ").assign(**{ROW: rows.view(np.int64)})
