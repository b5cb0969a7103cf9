"""What the manual points to exists: pages, anchors, paths and make targets."""

import re

import pytest

from tests.manual.pages import PAGES, PATHS, ROOT, headings, prose, quoted, table

pytestmark = pytest.mark.once


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings(page)}


def test_every_relative_link_and_anchor_resolves():
    broken = []
    for page, path in PAGES.items():
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = path.parent / name if name else path
            if not target.exists() or (anchor and anchor not in anchors(target.name)):
                broken.append(f"{page}: {link}")
    assert broken == []


def test_the_readme_lists_every_page():
    rows = table("README.md", "Manual") + table("README.md", "Protocols")
    listed = [ROOT / re.search(r"\((docs/.*)\)", row["Page"])[1] for row in rows]
    assert sorted([ROOT / "README.md", *listed]) == sorted(PATHS)


def test_no_two_pages_have_one_name():
    """These tests call a page by its name alone."""
    assert list(PAGES.values()) == PATHS


def test_every_path_into_the_tree_exists():
    folders = "|".join(("bench", "docs", "engine", "examples", "gateway", "specs", "testfloor", "tests", r"\.ci"))
    spans = " ".join(span for page in PAGES for span in quoted(prose(page)))
    paths = re.findall(rf"(?<!\S)(?:{folders})/[\w./-]*", spans)
    assert "gateway/day/turns.py" in paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_page_that_the_source_names_exists():
    folders = [ROOT / name for name in ("bench", "engine", "examples", "gateway", "specs", "testfloor", "tests")]
    files = [
        ROOT / "Makefile",
        *(path for each in folders for path in each.rglob("*") if path.suffix in (".py", ".toml")),
    ]
    named = {name for file in files for name in re.findall(r"\bdocs/[\w/-]+\.(?:md|svg)", file.read_text("latin-1"))}
    assert "docs/performance.svg" in named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_table_of_make_targets_is_the_makefiles():
    targets = re.search(r"(?m)^\.PHONY: (.*)", (ROOT / "Makefile").read_text(encoding="utf-8"))[1].split()
    listed = [row["Command"] for row in table("install.md", "With make") + table("developing.md", "Make targets")]
    assert sorted(listed) == sorted(f"`make {target}`" for target in targets)
