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
    listed = [ROOT / re.search(r"\((docs/.*)\)", row["Page"])[1] for row in table("README.md", "Manual")]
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


def test_the_table_of_make_targets_is_the_makefiles():
    targets = re.search(r"(?m)^\.PHONY: (.*)", (ROOT / "Makefile").read_text(encoding="utf-8"))[1].split()
    listed = [row["Command"] for row in table("install.md", "With make")]
    assert sorted(listed) == sorted(f"`make {target}`" for target in targets)
