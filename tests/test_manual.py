"""The manual's links, paths, ports and snippets. The first trade is run; other snippets are only parsed here."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from testfloor.cli import build_parser
from tests.support.server import run_testfloor, running_server

pytestmark = pytest.mark.once

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def blocks(language):
    found = [
        (page.name, text)
        for page in PAGES
        for kind, text in BLOCK.findall(page.read_text(encoding="utf-8"))
        if kind == language
    ]
    assert found
    return found


def test_every_relative_link_and_anchor_resolves():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"\| \[[^]]+\]\(docs/([\w-]+\.md)\)", prose(PAGES[0]))
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


def test_every_path_on_the_architecture_page_exists():
    paths = re.findall(r"`(\w+/[\w./-]*)`", prose(ROOT / "docs" / "architecture.md"))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_table_of_ports_is_the_built_in_configuration():
    config = tomllib.loads((ROOT / "gateway" / "default.toml").read_text(encoding="utf-8"))
    comp_ids = {venue["name"]: venue["comp_id"] for venue in config["venue"]}
    built_in = []
    for port in config["port"]:
        password = port.get("password", "")
        comp_id = "" if password else comp_ids[port["venue"]]  # only Soup ports have passwords
        built_in.append(
            (port["protocol"], port["venue"], f"127.0.0.1:{port['listen']}", port["login"], password, comp_id)
        )
    listed = []
    for protocol, cells in re.findall(r"(?m)^\| \[(.+?)\]\S+ \|(.*)\|$", prose(ROOT / "docs" / "connecting.md")):
        venue, address, logins, password, comp_id = (cell.strip() for cell in cells.split("|"))
        listed += [(protocol, venue, address, login, password, comp_id) for login in logins.split(", ")]
    assert sorted(listed) == sorted(built_in)


def test_the_parser_accepts_every_command():
    parser = build_parser()
    commands = [
        (name, command)
        for name, text in blocks("sh") + blocks("console")
        for command in re.findall(r"(?m)^(?:\$ )?testfloor ([^|&>;\n]*)", text.replace("\\\n", " "))
    ]
    assert commands
    refused = []
    for name, command in commands:
        try:
            parser.parse_args(shlex.split(command, comments=True))
        except SystemExit as stop:
            if stop.code:
                refused.append(f"{name}: testfloor {command}")
    assert refused == []


def test_the_readmes_first_trade_rests_shows_and_fills(tmp_path):
    commands = re.findall(r"(?m)^testfloor (.*)", "".join(text for name, text in blocks("sh") if name == "README.md"))
    with running_server(tmp_path) as server:
        runs = [run_testfloor(*shlex.split(command), "--url", server.url) for command in commands]
        assert [run.returncode for run in runs] == [0, 0, 0]
        assert "10.00" in runs[1].stdout
        assert server.control.request("GET", "/venues/BX/books/AAPL") == {"bids": [], "asks": []}


def test_every_toml_block_parses():
    for name, text in blocks("toml"):
        assert tomllib.loads(text), name


def test_every_python_block_compiles():
    for name, text in blocks("python"):
        compile(text, name, "exec")
