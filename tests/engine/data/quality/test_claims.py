import numpy as np
import pytest

from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.data.remedies import remedied
from tests.support.balance import system

EVEN = 1 - np.eye(4)
KINDS = ("claims", "claim_totals")


def changed(cells, amounts):
    claims = EVEN.copy()
    claims[cells] = amounts
    return claims


@pytest.mark.parametrize(
    ("parts", "check", "entity", "left"),
    [
        ({"claims": changed((1, 0), -1)}, "claim", "B", 11),
        ({"claims": changed((1, 1), 5)}, "claim", "B", 12),
        ({"claims": changed(1, 1000 * EVEN[1])}, "scale", "B", 12),
        ({"claims": EVEN, "capital": [2, 2, 2, np.nan]}, "counterparty", "D", 6),
        ({"claims": EVEN, "names": ["A", "B", "C", "Total"]}, "total", "Total", 6),
        ({"totals": ([3, 3, 3, 3], [3, -3, 3, 3])}, "claim", "B", 18),
        ({"totals": ([3, 3000, 3, 3], [3, 3000, 3, 3])}, "scale", "B", 24),
    ],
)
def test_a_fault_is_found_and_its_remedy_removes_it(parts, check, entity, left):
    dataset = system(**{"capital": [2] * 4} | parts)
    found = findings(dataset, KINDS)
    assert [(one.check, one.entity) for one in found] == [(check, entity)]
    mended = remedied(dataset, found)
    assert findings(mended, KINDS) == []
    assert mended.table(found[0].kind).select_dtypes(float).sum().sum() == pytest.approx(left)


def test_sound_claims_have_no_finding(small, real_data):
    for dataset in (small, read(real_data("eba-2020"))):
        assert findings(dataset, KINDS) == []
