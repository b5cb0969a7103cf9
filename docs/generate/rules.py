"""The rules page, from the rule catalogue and the engine's matrix."""

# ruff: noqa: E501 (a row of a Markdown table is one line)

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from docs.generate.markdown import DOCS, table
from engine.equities import matrix
from gateway.protocols.registry import PROTOCOLS
from specs.rules import Rule, load_rules

PAGE = DOCS / "rules" / "rules.md"

OPENING = """\
<!-- Generated from specs/rules/*.toml and engine/equities/matrix.py by `python -m docs.generate`. -->
# The rules

What the exchange does with an order: on [BX and PSX](#bx-and-psx), following Nasdaq's rules as of September 2025, and on
[BX Options](#bx-options), as of August 2024. Each decision names its rule, and
[`testfloor explain`](../control/control.md#explain) shows them for any order. The wording here is Testfloor's own.

## Standing

The BX and PSX rulebooks were not available in full, so each rule says how well it is known. What follows "Assumed:"
in a rule is unconfirmed, whatever the rule's standing. Do not let a trading system depend on anything unconfirmed
without asking Nasdaq.

| Standing | Equities rules | Options rules | Meaning |
|--|--|--|--|
| filing | {0[filing]} | {1[filing]} | Stated in a rule filing with the SEC: SR-BX-2025-017, SR-PHLX-2025-46 or SR-BX-2017-021. The last is applied to PSX too. For options, SR-BX-2020-033 or SR-BX-2024-031 |
| source | {0[source]} | {1[source]} | Found in another public source, such as a Nasdaq alert or fact sheet. Many equities rules rest on the Nasdaq market's own rulebook of October 2026, which BX's and PSX's mirror; some on a second-hand quotation |
| unconfirmed | {0[unconfirmed]} | {1[unconfirmed]} | The best that is known, or a choice made so that there is one defined behaviour |

Two ids in an explanation are not rules: `REQUEST` means that the client asked, and `PORT` that a port's setting did.
"""

EQUITIES = """\
# BX and PSX

## Terms

Rules are written for a buy order, except those on short sales. For a sell, swap bid with offer and up with down.

| Term | Meaning |
|--|--|
| Away offer | The best protected offer of the other markets, which [you set](market.md) |
| NBBO, national best | The better of the away quotes and this venue's displayed round lots. Venues do not see each other |
| Ranked price | The price that gives an order its place in the book |
| Shown price | The price that market data displays. It can be behind the ranked price; a hidden order has none |
| Lock, cross | A bid at an offer locks it, and a bid above it crosses it |
| Slide | To rest short of the limit, so as not to lock or cross |
| OUCH and CORE FIX | Orders are adjusted on entry; later the port's `reprice_choice` decides. FLITE is assumed to be alike |
| FIX | Orders are re-priced again and again as the market moves. RASH is alike |
"""

CHOICES = """\
## Choices made here

Where the rules leave room, Testfloor chooses as follows. All of these are **assumed**.

| Topic | Choice |
|--|--|
| One change, several orders (GEN-8) | All leave the book first and then enter again, oldest first, so that none trades at a stale price |
| The `open` clock | Every rule that depends on the time of day sees midday |
| Midpoint on OUCH 5.0 | PriceType `M` is the managed midpoint, and `m` the fixed one |
| A displayed Primary Peg (PEG-3) | It follows the away quote alone |
| Self-match at the "any" level (AIQ-3) | Two such orders are one party's if they share a firm, an organization or an affiliate |
| Good till cancelled, each-order minimum (TIF-4, MQ-4) | No protocol has a code for them, so they are [port settings](../configuration.md#port) |
| Group ID (AIQ-2) | It works on every protocol, so the matrix has no row for it |
| A reserve that the away quote or the short sale test catches (RSV-5) | It is ranked lower on every protocol, where a Non-Displayed order on OUCH would be cancelled. The shown shares stay |
| A display size of the whole order (RSV-1) | The order has no reserve, so any order type may carry it |
| The quotes that an ISO swept (ISO-1) | Each market's price as it stood. A change of size is no new quote, and a refill has no exemption |
| A price that an ISO opened (ISO-2) | A later away quote at or through it closes it. Pegs do not use it |
| Discretion (DSC-2) | An order loses its place once for each new sell in range that it cannot take, and ignores RPI orders |
| Good till cancelled on OUCH 5.0 | A port that carries orders into a new day starts its UserRefNums above theirs |
| Price bands (LULD-3, LULD-4) | Bands that are set directly always apply. Only computed bands freeze in a limit state and lead to a pause |
| Low-cost venues (RT-1) | They are one unprotected market, `OFFX` |
| Where a strategy goes (RT-1, RT-2) | The [routing table](../protocols/fix.md#routing) lists the markets of each |
| Resuming (HLT-2) | Trading resumes when you say so, whether or not the symbol has bands |
| A broken trade | Its shares leave the order, and a later replace no longer counts them as executed |
| The next day | Quotes, direct bands and halts carry over, and the last sale becomes the prior close |

Later changes are not applied. Among them, filings of November 2025 bar IOC on Post-Only orders sent by CORE FIX and on
Midpoint Peg Post-Only orders, and both venues have since ended good-till-cancelled orders.
"""

OPTIONS = """\
# BX Options

The rulebook's sections on orders, allocation and PRISM were not available, so most of their detail is unconfirmed.
There is no Opening Process and no routing, and there are no block or add-liquidity orders. Request for PRISM follows
its filing, which was approved in February 2021; no notice of a launch was found.

## Options terms

Rules are written for a buy order, or a PRISM Order that buys. For a sell, swap bid with offer and up with down.

| Term | Meaning |
|--|--|
| Series, class | One contract, and all the contracts with its root |
| Best offer | The lower of the national best offer and BX's best ranked offer |
| Quote | A limit order of capacity M, from a firm that is a market maker |
| PRISM | The price improvement auction |
| Initiator | The member whose Initiating Order guarantees the PRISM Order |
| Stop | The price of that guarantee |
| Response | An order sent into a running auction |
| Answer | An Initiating Order offered for a Request for PRISM |
"""

OPTIONS_CHOICES = """\
## Choices made for options

All of these are **assumed**.

| Topic | Choice |
|--|--|
| The opening (SER-4) | Orders sent before 09:30 or in a halt wait, and then enter in the order of their arrival. An OPG order enters as IOC |
| 16:00 to 16:15 (SER-4) | Only classes with `late_close` trade |
| Quoting (CAP-2) | There is no quoting port. Capacity M needs a firm with `market_maker` |
| Solicited (PRISM-2) | The Initiating Order has capacity M, and another firm than the PRISM Order |
| A pair's prices (PRISM-3, PRISM-5) | Two limits must be equal. An Initiating Order at the market names no stop |
| A response to no running auction (PRISM-10) | It is accepted and then cancelled, as Nasdaq's FIX specification has it |
| The return option (ATR-6) | FIX has no tag for it, so it is the [port setting](../configuration.md#port) `return_at_threshold` |
"""


def grid(corner: str, columns: Sequence[str], cells: Mapping[str, Sequence[str]]) -> str:
    return table([corner, *columns], [[name, *row] for name, row in cells.items()])


def features() -> str:
    offered = {
        each.title: each.handling.features
        for each in PROTOCOLS.values()
        if each.takes_orders and each.market == "equities"
    }
    return grid("Feature", list(offered), dict(zip(matrix.FEATURE_NAMES, zip(*offered.values()))))


def section(name: str, rules: list[Rule]) -> list[str]:
    rows = [[rule.id, rule.standing, rule.text.replace("$", r"\$")] for rule in rules]
    blocks = [f"## {name}\n", table(["Rule", "Standing", "What happens"], rows)]
    if name == "Matrix":
        blocks += [
            "The exchange validates orders against these same tables. Y is allowed and N is not; a rule beside an N\n"
            "converts the order instead of rejecting it. TIF is time in force.\n",
            grid("Attribute", matrix.TYPES, matrix.ATTRIBUTES),
            features(),
        ]
    return blocks


def link(heading: str) -> str:
    return f"[{heading}](#{re.sub(r'[^a-z-]', '', heading.lower().replace(' ', '-'))})"


def contents(sections: Mapping[str, list[Rule]], choices: str) -> str:
    rows = [
        [link(name), ", ".join(dict.fromkeys(rule.id.partition("-")[0] for rule in rules))]
        for name, rules in sections.items()
    ]
    return table(["Section", "Rule ids"], [*rows, [link(choices.splitlines()[0].removeprefix("## ")), "-"]])


def rulebook(opening: str, rules: Iterable[Rule], choices: str) -> list[str]:
    sections = {name: list(group) for name, group in groupby(rules, lambda rule: rule.section)}
    body = [block for name, group in sections.items() for block in section(name, group)]
    return [opening, contents(sections, choices), *body, choices]


def render() -> str:
    equities, options = load_rules("equities").values(), load_rules("options").values()
    opening = OPENING.format(*(Counter(rule.standing for rule in rules) for rules in (equities, options)))
    return "\n".join([opening, *rulebook(EQUITIES, equities, CHOICES), *rulebook(OPTIONS, options, OPTIONS_CHOICES)])
