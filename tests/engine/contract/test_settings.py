from typing import ClassVar

import pytest

from contagion_monitor.engine.contract.settings import NetworkSettings, Settings, checked
from contagion_monitor.engine.errors import InputError


def settings_of(**values):
    return checked(NetworkSettings, values, "setting")


def test_text_is_typed_and_comes_back_through_json():
    settings = settings_of(start="2020-01-31", window="52", entities=' A , "B, Inc",, C')
    assert (settings.start.day, settings.window) == (31, 52)
    assert settings.entities == ("A", "B, Inc", "C")
    assert settings_of(**settings.model_dump(mode="json")) == settings


def test_a_pasted_column_of_names_is_a_list():
    assert settings_of(entities="A\r\nB\n").entities == ("A", "B")


def test_empty_values_ask_for_the_default_and_zero_does_not():
    assert settings_of(placebo="", scale=None) == NetworkSettings()
    assert settings_of(placebo=0).placebo == 0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"windw": 5}, "Unknown setting 'windw'. Did you mean 'window'"),
        ({"window": 2}, "window=2: input should be greater than or equal to 5"),
        ({"window": "5.5"}, "window=5.5"),
        ({"step": 5}, "set window too"),
        ({"seed": -1, "scale": "max"}, "seed=-1.*scale=max.*'eigenvalue', 'row' or 'none'"),
        ({"start": "2020-02-01", "end": "2020-01-01"}, "is after end"),
        ({"start": "01/02/2020"}, "start=01/02/2020.*YYYY-MM-DD"),
        ({"start": "2020"}, "start=2020.*YYYY-MM-DD"),
        ({"end": 0}, "end=0.*YYYY-MM-DD"),
        ({"publication_lag": "nan"}, "publication_lag=nan"),
        ({"entities": 5}, "entities=5"),
    ],
)
def test_a_bad_value_is_quoted_with_the_way_out(values, message):
    with pytest.raises(InputError, match=message):
        settings_of(**values)


class Preset(Settings):
    MONITOR: ClassVar = {"robust": True}
    robust: bool = False


@pytest.mark.parametrize(
    ("given", "robust", "shortest"),
    [
        ({}, False, {}),
        ({"preset": "paper", "robust": False}, False, {}),
        ({"preset": "monitor"}, True, {"preset": "monitor"}),
        ({"preset": "monitor", "robust": "true"}, True, {"preset": "monitor"}),
        ({"preset": "monitor", "robust": "false"}, False, {"preset": "monitor", "robust": False}),
    ],
)
def test_a_given_setting_overrules_its_preset_in_the_request_too(given, robust, shortest):
    settings = checked(Preset, given, "setting")
    assert (settings.robust, settings.requested()) == (robust, shortest)
    assert checked(Preset, shortest, "setting") == settings
