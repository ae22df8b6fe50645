"""Two spellings were joined although they differed, and a later file has both again."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from .kinds import key_columns, measures, named_columns


def without_overruled(
    kind: str, parts: Sequence[pd.DataFrame], spelling: Mapping[str, str], yielding: Collection[str]
) -> list[pd.DataFrame]:
    """A name in `yielding` loses the rows that its other spelling has too."""
    names, keys = list(named_columns(kind)), key_columns(kind)
    if not (yielding and names and measures(kind)):
        return list(parts)
    rows = pd.concat([part[keys] for part in parts], keys=range(len(parts)))
    yields = rows[names].isin(list(yielding)).any(axis=1)
    cells = rows.assign(**{name: rows[name].astype(str).replace(spelling) for name in names})
    alone = yields.groupby([cells[key] for key in keys], dropna=False, observed=True).transform(
        "all"
    )
    return [
        part[(~yields | alone).loc[number].to_numpy()] if len(part) else part
        for number, part in enumerate(parts)
    ]
