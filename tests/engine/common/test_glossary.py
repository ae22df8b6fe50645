import re
from pathlib import Path

from contagion_monitor.engine.common.glossary import TERMS, terms_in

PAGE = Path(__file__).resolve().parents[3] / "docs" / "glossary.md"


def test_the_manual_has_the_pages_definitions():
    text = " ".join(PAGE.read_text(encoding="utf-8").split())
    assert re.findall(r"- \*\*(.+?)\*\*: (.+?)(?= - \*\*|$)", text) == list(TERMS.items())


def test_a_term_is_found_once_whole_and_in_its_longest_form():
    text = "CDS spreads net of the sector, in bp; the Sector's subplot, 5 bp, ρ_t"
    found = [(term, text[start:end]) for term, start, end in terms_in(text)]
    assert found == [
        ("CDS spread", "CDS spreads"),
        ("net of the sector", "net of the sector"),
        ("bp", "bp"),
        ("sector", "Sector"),
        ("ρ", "ρ"),
    ]
