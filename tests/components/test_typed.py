from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.components.typed import read_date, read_number
from contagion_monitor.components.widgets import date_field, number_field
from contagion_monitor.engine.errors import InputError

NUMBERS = {"1,000": 1000, "1 000 000": 10**6, "12,345.5": 12345.5, "−5": -5, "1e-3": 0.001}
NUMBERS |= {" .5 ": 0.5, 7: 7, 0: 0, "": None, None: None}


@pytest.mark.parametrize("typed", NUMBERS)
def test_a_number_is_what_was_typed(typed):
    assert read_number(typed, "Draws") == NUMBERS[typed]


@pytest.mark.parametrize(
    "typed", ["1,5", "0,500", "1,00", "1.000,5", "1,000 000", "5%", "nan", "1e999", "1_0", "-"]
)
def test_a_doubtful_number_is_refused_by_its_label(typed):
    with pytest.raises(InputError, match=r"^Draws: .* Write it like"):
        read_number(typed, "Draws")


@pytest.mark.parametrize(
    "typed", ["2012-12-31", "31/12/2012", "12/31/2012", "31.12.2012", "31 Dec 2012", "20121231"]
)
def test_a_date_is_what_was_typed(typed):
    assert read_date(typed, "End") == "2012-12-31"


@pytest.mark.parametrize("typed", ["2018", "2018-12", "2018123", "2018-02-30", "31/12/12", "now"])
def test_a_part_of_a_date_is_no_date(typed):
    with pytest.raises(InputError, match=r"^End: .* is not a date"):
        read_date(typed, "End")


@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_a_date_is_never_taken_for_another(day, form):
    if day.day <= 12 and day.day != day.month:
        with pytest.raises(InputError, match=f"two ways.*{day}"):
            read_date(day.strftime(form), "End")
    else:
        assert read_date(day.strftime(form), "End") == day.isoformat()


def test_a_field_shows_what_was_understood_or_why_not():
    assert number_field("Draws", "n", "1,000").value == "1000"
    assert date_field("End", "d", "31/12/2012").value == "2012-12-31"
    field = date_field("End", "d", "03/04/2012")
    assert field.value == "03/04/2012"
    assert "2012-03-04 or 2012-04-03" in field.error
