import pytest

from contagion_monitor.engine.models.wording import in_words, settings_in_words


def test_a_request_reads_as_words():
    requested = {"preset": "monitor", "dynamic": False, "regressors": ["bid_ask:diff", "VIX"]}
    assert settings_in_words("network-effects", requested) == (
        "Monitoring preset; varies over time: no; regressors: change in bid-ask spread, VIX"
    )
    assert (
        settings_in_words("tail", {"entities": ["ml", "a_b"]})
        == "As published; institutions: ml, a_b"
    )


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("Set dependent=cds:return.", "Set “Dependent variable: log return of CDS spreads”."),
        ("No cds:diff or bid_ask here.", "No change in CDS spreads or bid-ask spread here."),
        ("With publication_lag=45, see", "With “Publication lag: 45”, see"),
        ("my_bank has rho=0 in market_cap.csv", "my_bank has rho=0 in market_cap.csv"),
    ],
)
def test_a_note_for_the_command_line_reads_as_words(typed, said):
    assert in_words(typed) == said
