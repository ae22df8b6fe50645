import numpy as np
import pytest
from scipy import stats

from contagion_monitor.engine.common.cautions import (
    smallest_correlation,
    tail_degrees,
    warn_if_too_short,
    warn_of_heavy_tails,
)
from contagion_monitor.engine.notes import Notes


def test_the_smallest_correlation_is_found_four_times_in_five():
    planted = smallest_correlation(60, tests=10)
    x, noise = np.random.default_rng(0).standard_normal((2, 4000, 60))
    found = stats.pearsonr(x, planted * x + np.sqrt(1 - planted**2) * noise, axis=1).pvalue
    assert (found < 0.05 / 10).mean() == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(
    ("dates", "tests", "warned"), [(3, 1, 1), (36, 1, 1), (60, 1, 0), (60, 190, 1), (250, 190, 0)]
)
def test_more_tests_need_more_dates(dates, tests, warned):
    warn_if_too_short(notes := Notes(), dates, "weekly", tests)
    assert len(notes.warnings) == warned
    assert all(f"{dates} weeks" in warning for warning in notes.warnings)


@pytest.mark.parametrize("degrees", [0.8, 2, 5])
def test_degrees_of_freedom_are_those_of_scipy(degrees):
    errors = 30 * np.random.default_rng(0).standard_t(degrees, 800)
    with_gaps = np.append(errors, [0, 0, np.nan])
    assert tail_degrees(with_gaps) == pytest.approx(stats.t.fit(errors, floc=0)[0], rel=0.01)


def test_errors_without_a_variance_point_a_paper_fit_to_monitor():
    notes = Notes()
    for degrees, preset in ((2.1, "paper"), (2, "paper"), (0.82, "monitor")):
        warn_of_heavy_tails(notes, degrees, preset)
    assert ["preset=monitor" in warning for warning in notes.warnings] == [True, False]
