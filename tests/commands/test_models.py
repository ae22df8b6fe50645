import pytest

from contagion_monitor import cli, engine
from contagion_monitor.engine.models.registry import MODEL_NAMES, get_model


def test_every_model_is_listed_with_its_question_and_needs(capfd):
    assert cli.main(["models"]) == 0
    words = " ".join(capfd.readouterr().out.split())
    for model in map(get_model, MODEL_NAMES):
        assert f"{model.name} title: {model.title} question: {model.question} needs: " in words


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_setting_is_listed(name):
    table = engine.list_models(name)
    assert list(table["setting"]) == list(get_model(name).settings.model_fields)
    assert table[["allowed", "meaning"]].ne("").all(axis=None)


def test_defaults_and_bounds_are_those_of_the_declaration():
    threshold = engine.list_models("tail").set_index("setting").loc["threshold"]
    assert threshold["default"] == "0.05"
    assert threshold["allowed"] == "a number from 0.001 up to 0.25"


def test_an_unknown_model_gets_a_hint(capfd):
    assert cli.main(["models", "tails"]) == 2
    assert "Did you mean 'tail'" in capfd.readouterr().err


def test_no_public_name_is_hidden_by_a_module():
    assert all(callable(getattr(engine, name)) for name in engine.__all__)
    assert type(engine.stress) is type(engine.fit)
