"""What the README and the docs show must work as written.

Each page runs from top to bottom in an empty folder, by the language of each fenced block:

    sh       lines that begin with `contagion` run; `> FILE` and a closing backslash work
    python   blocks run in one namespace
    json     must parse
    any      with `title=NAME` after the language, is saved as that file

A command that never ends, or needs a cluster or Redis, only has its options checked.
"""

import json
import re
import shlex
from importlib import import_module
from pathlib import Path
from textwrap import dedent

import pytest

from contagion_monitor import cli
from scripts import papers

pytestmark = pytest.mark.slow


ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)(?: +title=(\S+))? *\n(.*?)^\1``` *$", re.M | re.S)
COMMAND = re.compile(r"^(?:\$ )?(?:\w+=\S+ +)*(?:\.venv/bin/)?contagion(?: +(.*))?$", re.M)


@pytest.fixture(scope="module")
def shared_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("workspace")


@pytest.fixture
def follow(shared_cache, tmp_path, monkeypatch, capfd):
    """Do what a page's text says."""
    monkeypatch.setenv("CONTAGION_WORKSPACE", str(shared_cache))
    monkeypatch.chdir(tmp_path)

    def command(line):
        words, file = shlex.split(line, comments=True), None
        if words[-2:-1] == [">"]:
            *words, _, file = words
        name = words[0] if words and words[0] in cli.COMMANDS else "serve"
        remote = any(word.startswith(("--scheduler", "--redis")) for word in words)
        capfd.readouterr()
        with monkeypatch.context() as patch:
            if name in ("serve", "worker") or remote:
                patch.setattr(
                    import_module(f"contagion_monitor.commands.{name}"), "run", lambda arguments: 0
                )
            try:
                status = cli.main(words)
            except SystemExit as ending:  # of --help
                status = ending.code
        out, err = capfd.readouterr()
        assert status == 0, f"contagion {line}\n{err}"
        if file:
            Path(file).write_text(out, "utf-8")

    def text(page):
        namespace = {}
        for _, language, file, block in FENCE.findall(page):
            block = dedent(block)
            if file:
                Path(file).write_text(block, "utf-8")
            if language == "json":
                json.loads(block)
            elif language == "python":
                exec(block, namespace)
            elif language in ("sh", "bash", "shell", "console"):
                for line in COMMAND.findall(block.replace("\\\n", " ")):
                    command(line)

    return text


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_page_works_as_written(page, follow):
    text = page.read_text("utf-8")
    assert 2 * len(FENCE.findall(text)) == len(re.findall("^ *```", text, re.M)), "an odd fence"
    follow(text)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_within_the_project_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text("utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", re.sub("`[^`]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_page_on_the_papers_is_what_the_models_declare():
    assert papers.PAGE.read_text("utf-8") == papers.page(), "Run python -m scripts.papers"


@pytest.mark.parametrize(
    ("block", "failure"),
    [
        ("sh\ncontagion fit spatial-lag demo \\\n  --set sed=1 --out run", "Unknown setting 'sed'"),
        ("sh\nCONTAGION_PASSWORD=x contagion serve --prot 1", "--prot"),
        ("python\nfrom contagion_monitor import engine\nengine.fits", "fits"),
        ("json\n{,}", "Expecting"),
    ],
)
def test_a_wrong_example_is_caught(follow, block, failure):
    with pytest.raises((AssertionError, AttributeError, ValueError), match=failure):
        follow(f"```{block}\n```\n")
