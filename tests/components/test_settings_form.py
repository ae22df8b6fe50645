import re
from types import SimpleNamespace

import pytest
from plotly.io.json import to_json_plotly

from contagion_monitor.engine.contract.settings import checked
from contagion_monitor.engine.models.registry import MODEL_NAMES, get_model
from contagion_monitor.pages import models

CODE = re.compile(r"\w:\w|\w=\w|[a-z]_[a-z]|NAME|^(True|False)$")


def fields_of(workspace, **query):
    page = models.layout(SimpleNamespace(workspace=workspace), query)
    assert to_json_plotly(page)
    parts = [part for top in page for part in top._traverse()]
    ids = ((part, getattr(part, "id", None)) for part in parts)
    return {id["name"]: part for part, id in ids if isinstance(id, dict) and "name" in id}


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_a_form_is_in_words_and_as_it_stands_asks_for_its_preset(workspace, small, model):
    dataset = workspace.save_dataset(small)
    for query, asked in (({}, {"preset": "monitor"}), ({"preset": "paper"}, {})):
        fields = fields_of(workspace, dataset=dataset, model=model, **query)
        values = {name: field.value for name, field in fields.items() if field.value != []}
        assert checked(get_model(model).settings, values | asked, "setting").requested() == asked
        for field in fields.values():
            options = [option["label"] for option in getattr(field, "data", [])]
            shown = [field.label, field.description, field.placeholder, *options]
            assert [text for text in shown if CODE.search(text)] == []
