"""The manual keeps up with the code."""

import re

import msgspec
import pytest

from engine import codes
from gateway.config.tables import Config
from support.outside import ROOT
from support.venue import Venue

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(*names):
    return "".join((ROOT / "docs" / f"{name}.md").read_text() for name in names)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_and_paths_lead_somewhere(path):
    text = path.read_text()
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = path.parent / name if name else path
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)
    named = re.findall(r"`((?:engine|gateway|tests|docker|config|examples)/[\w./-]*)`", text)
    assert [name for name in named if not any(ROOT.glob(f"**/{name.strip('/')}"))] == []


def test_the_readme_lists_every_page():
    assert [
        each.name for each in PAGES[1:] if f"docs/{each.name}" not in PAGES[0].read_text()
    ] == []


def test_every_code_is_listed():
    names = [name for name in vars(codes) if name.isupper()]
    assert [name for name in names if f"`{name}`" not in page("codes")] == []


def test_every_config_key_is_listed():
    _, tables = msgspec.json.schema_components([Config], schema_hook=lambda _: {"type": "string"})
    keys = {key for name, each in tables.items() if name != "Config" for key in each["properties"]}
    text = page("config", "sessions", "replication")
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_every_metric_is_listed(tmp_path):
    with Venue(tmp_path) as venue:
        names = re.findall(r"# TYPE pitbook_(?!process_)(\w+)", venue.get("/metrics"))
    assert [name for name in names if f"`{name}`" not in page("monitoring")] == []
