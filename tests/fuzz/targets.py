"""Each target takes `Choices`, and raises only if it has found a fault."""

from functools import partial

from tests.fuzz import files, fix, oracle, soup

TARGETS = {
    "fix": fix.fix,
    "numbers": oracle.numbers,
    "soup": soup.soup,
    **{name: partial(soup.orders, name) for name in soup.ORDER_DRIVERS},
    "itch": files.itch,
    "journal": files.journal,
}
