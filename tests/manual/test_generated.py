"""The generated parts of the manual are current, and each protocol has its page."""

import re

import pytest

from docs.generate import KINDS, REGION, keys, render
from docs.generate.markdown import page_of
from gateway.protocols.registry import PROTOCOLS
from tests.manual.pages import PAGES, blocks, source

pytestmark = pytest.mark.once


def requests(page):
    return [region["request"] for region in REGION.finditer(source(page))]


@pytest.mark.parametrize("page", PAGES)
def test_the_page_is_current(page):
    assert source(page) == render(PAGES[page], source(page)), "run `python -m docs.generate`"


def test_a_stale_region_is_rewritten():
    text = "Speak <!-- generated: protocol-names name=fix -->{}<!-- end -->."
    assert render(PAGES["README.md"], text.format("`fax`")) == text.format("`fix`")


def test_every_region_is_closed_and_every_kind_is_used():
    assert [
        page for page in PAGES if len(re.findall("(?m)(?<!`)<!-- generated:", source(page))) != len(requests(page))
    ] == []
    assert {request.split()[0] for page in PAGES for request in requests(page)} == KINDS.keys()


def test_every_table_of_the_configuration_is_under_its_heading():
    found = re.findall(r"(?m)^## `(.*)`\n(?:[^#\n].*\n|\n)*?<!-- generated: keys (.*) -->", source("configuration.md"))
    assert sorted(found) == sorted((heading, heading) for heading in keys.sections())


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_protocol_has_a_page_with_its_layouts_and_its_example(protocol):
    descriptor = PROTOCOLS[protocol]
    path = page_of(descriptor)
    assert path.exists(), f"write {path}"
    assert ("layouts" in requests(path.name)) == (descriptor.session_layer == "soup")
    example = [block.language for block in blocks(path.name) if block.heading == "Example"]
    assert example == (["sh", "wire"] if descriptor.takes_orders else [])
