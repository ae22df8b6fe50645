"""Look at what was read."""


def rows(dataset, kind):
    """Tuples without their empty cells."""
    table = dataset.table(kind).astype(object)
    table["date"] = dataset.table(kind)["date"].dt.strftime("%Y-%m-%d").fillna("")
    return [tuple(cell for cell in row if cell != "") for row in table.itertuples(index=False)]


def checks(dataset):
    return [note for note in dataset.notes if "Check:" in note]
