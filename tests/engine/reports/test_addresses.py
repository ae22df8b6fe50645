"""Addresses say what follows the latest version, and hold keys where pages show wording."""

import pytest

from contagion_monitor.engine.contract.view import Control
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.reports.address import canonical, views_at
from contagion_monitor.engine.reports.sources.source import OfDataset


def test_a_field_must_say_what_a_refresh_does_to_it():
    with pytest.raises(TypeError, match="earlier"):

        class Compared(OfDataset):
            earlier: str


def test_a_source_neither_sees_nor_stores_what_it_did_not_declare():
    address = {"source": "coverage", "dataset": "now", "previous": "last week"}
    assert "previous" not in dict(OfDataset.of(address)) | canonical(address)


def test_an_incomplete_address_names_its_field(workspace):
    with pytest.raises(InputError, match="incomplete: see 'beside'"):
        views_at(workspace, {"source": "comparison", "run": "a", "beside": 3})


@pytest.mark.parametrize("stored", ["three-years", "Three years", "The past 36 months"])
def test_an_option_is_found_by_its_key_and_by_its_present_or_released_wording(stored):
    span = Control("span", "Span", {"all": "All", "three-years": "The past 36 months"})
    assert span.pick(stored) == "three-years" and span.key_of("Two years") is None


def test_a_name_from_the_data_is_never_taken_for_another():
    assert Control("bank", "Bank", ["bank-a", "B"]).key_of("Bank A") is None
