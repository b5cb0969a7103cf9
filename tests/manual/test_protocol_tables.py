"""The protocol pages' tables, against the dictionaries, the layouts and the ports' own tables of codes."""

import re

import pytest

from engine.equities.routing import STRATEGIES
from engine.market import AWAY_MARKETS, UNPROTECTED
from engine.reasons import Reason
from engine.terms import OrderType
from gateway.protocols.drop import port as drop_port
from gateway.protocols.drop import reports as fix_drop
from gateway.protocols.fix import terms as fix_terms
from gateway.protocols.flite import port as flite_port
from gateway.protocols.flite import reports as fix_flite
from gateway.protocols.options_fix import terms as options_terms
from gateway.protocols.ouch5 import reports as ouch5_reports
from gateway.protocols.ouch42 import port as ouch42_port
from gateway.protocols.rash import port as rash_port
from gateway.protocols.rash import terms as rash_terms
from gateway.protocols.registry import PROTOCOLS
from gateway.protocols.shared import clearing, codes, equities_fix_terms
from specs.wire import cti, itch, options_feed, ouch5, ouch42, rash, soup
from specs.wire.fix.equities import CORE_FIX, DROP, FIX, FLITE
from specs.wire.fix.options import OPTIONS
from tests.manual.pages import PAGES, ROOT, names, numbers, paragraph, prose, quoted, section, source, table

pytestmark = pytest.mark.once

VENUES = ("bx", "psx")
# How the cause of each reject or cancel can be told in the manual's words.
WORDS = {
    Reason.OTHER: "anything else|unknown or misplaced tag", Reason.SIDE: "side", Reason.SYMBOL: "symbol",
    Reason.QUANTITY: "size|quantity of 0", Reason.TOO_LARGE: "size|above 999,999", Reason.PRICE: "price",
    Reason.ORDER_TYPE: "unknown OrdType", Reason.DISPLAY: "9140|display", Reason.TIME_IN_FORCE: "time in force",
    Reason.MINIMUM: "minimum", Reason.RESERVE: "reserve", Reason.PEG: "peg", Reason.PEG_NOT_ALLOWED: "peg",
    Reason.ISO: "intermarket sweep", Reason.ROUTING: "route", Reason.DESTINATION: "strategy", Reason.CROSS: "cross",
    Reason.RETAIL: "retail", Reason.FIRM: "firm", Reason.LOCATE: "114", Reason.SELF_MATCH_SETTING: "AIQ",
    Reason.REPLACE: "replace", Reason.CLOSED: "closed", Reason.HALTED: "halted", Reason.NO_QUOTE: "no quote",
    Reason.CROSSED_MARKET: "crossed market", Reason.FAT_FINGER: "Limit Order Protection", Reason.RATE: "messages_per_s",
    Reason.MIDPOINT_PRICE: "Midpoint Peg Post-Only",
    Reason.USER: "client asked", Reason.IOC: "IOC", Reason.EXPIRED: "expired", Reason.SELF_MATCH: "self-match",
    Reason.DISCONNECT: "cancel_on_disconnect", Reason.SYSTEM: "other rule", Reason.REGULATORY: "band",
    Reason.COLLAR: "collar", Reason.SLIDE_FOR_AWAY: "away market", Reason.SLIDE_FOR_BOOK: "for the book",
    Reason.SUPERVISOR: "certification",
}  # fmt: skip


def causes(rows, codes_of):
    """Each code, with the words of all the rows that have it."""
    found = {}
    for row in rows:
        for code in codes_of(row):
            found[code] = f"{found.get(code, '')} {row['Cause']}"
    return found


def assert_codes(listed, sent):
    """The same codes, each beside the cause for which it is sent."""
    assert listed.keys() == set(sent.values())
    assert [reason for reason, code in sent.items() if not re.search(f"(?i){WORDS[reason]}", listed[code])] == []


def letters(column):
    return lambda row: [letter.encode() for letter in quoted(row[column])]


def without(rejects, *reasons):
    return {reason: code for reason, code in rejects.items() if reason not in reasons}


def test_the_rejects_of_fix():
    def pairs(row):
        return zip(letters("Text (58)")(row), map(int, row["ExtendedRejectCode (22204)"].split(",")), strict=True)

    listed = causes(table("fix.md", "Rejects"), pairs)
    assert_codes(listed, without(codes.REJECTS, Reason.SELF_MATCH_SETTING))


def test_the_rejects_of_ouch5():
    listed = causes(table("ouch5.md", "Rejects"), lambda row: [int(code, 16) for code in quoted(row["Code"])])
    sent = without(codes.REJECTS, Reason.ORDER_TYPE, Reason.DESTINATION, Reason.LOCATE, Reason.REPLACE)
    assert_codes(listed, {reason: number for reason, (_, number) in sent.items()})


def test_the_reject_letters_of_flite():
    assert_codes(causes(table("flite.md", "Rejects"), letters("Text (58)")), fix_flite._REJECTS | {Reason.OTHER: b"O"})


@pytest.mark.parametrize("venue", VENUES)
def test_the_reject_letters_of_ouch42(venue):
    sent = {Reason.SIDE: ouch42_port._ANY_OTHER_REJECT} | ouch42_port._REJECTS[venue]
    assert_codes(causes(table("ouch42.md", "Rejects"), letters(venue.upper())), sent)


def test_rash_rejects_as_fix_does_but_for_the_display():
    assert "except that an invalid display is `D`" in section("rash.md", "Reports")
    assert rash_port._REJECTS == {reason: code[0] for reason, code in codes.REJECTS.items()} | {Reason.DISPLAY: b"D"}


def test_the_shared_cancel_reasons():
    assert_codes(causes(table("codes.md", "Cancel reasons"), letters("Reason")), codes.CANCELS)


def codes_row(page, venue):
    (row,) = [row for row in table(page, "Codes") if row["Venue"] == venue.upper()]
    return row


@pytest.mark.parametrize("venue", VENUES)
@pytest.mark.parametrize(
    ("page", "by_venue"),
    [
        *((page, codes.FIX_CANCELS) for page in ("fix.md", "flite.md", "drop.md")),
        ("ouch5.md", dict.fromkeys(VENUES, codes.CANCELS)),
        ("ouch42.md", dict.fromkeys(VENUES, ouch42_port._CANCELS)),
        ("rash.md", rash_port._CANCELS),
    ],
)
def test_the_cancel_reasons_that_differ(page, by_venue, venue):
    text = codes_row(page, venue)["Cancel reasons that differ"]
    changes = {}
    for clause in text.split("; ") if text != "None" else ():
        sent, *replaced = (letter.encode() for letter in quoted(clause))
        changes |= {reason: sent for reason, letter in codes.CANCELS.items() if letter in replaced}
        if clause.endswith("for a disconnect"):
            changes[Reason.DISCONNECT] = sent
    assert codes.CANCELS | changes == by_venue[venue]


@pytest.mark.parametrize("venue", VENUES)
@pytest.mark.parametrize(
    ("page", "by_venue"),
    [
        ("fix.md", codes.FIX_FLAGS),
        ("flite.md", fix_flite._LIQUIDITY),
        ("ouch5.md", ouch5_reports._LIQUIDITY),
        ("ouch42.md", ouch42_port._LIQUIDITY),
        ("drop.md", {venue: b"".join(flags._flags.values()).decode() for venue, flags in fix_drop._FLAGS.items()}),
    ],
)
def test_the_liquidity_flags(page, by_venue, venue):
    listed = set(quoted(codes_row(page, venue)["Liquidity flags"]))
    routed = {flag.decode() for flag in codes._ROUTED_FLAGS.values()} if "X" in by_venue[venue] else set()
    assert listed == set(by_venue[venue]) | routed
    assert listed <= names(table("codes.md", "Liquidity flags"), "Flag")


@pytest.mark.parametrize("venue", VENUES)
def test_the_liquidity_flags_of_rash(venue):
    listed = set(quoted(codes_row("rash.md", venue)["Liquidity flags"]))
    assert set(rash_port._LIQUIDITY[venue]) == listed <= names(table("codes.md", "Liquidity flags"), "Flag")


def test_the_flag_that_stands_in_for_a_missing_one():
    listed = {
        flag: "".join(quoted(row["Or else"]))
        for row in table("codes.md", "Liquidity flags")
        for flag in quoted(row["Flag"])
    }
    assert {flags[0]: flags[1:2] for flags in codes._FLAGS.values()}.items() <= listed.items()


def used_tags(dialect, kind):
    return dialect.messages[kind.encode()].body.used_tags


@pytest.mark.parametrize(("page", "dialect"), [("fix.md", FIX), ("fix.md", CORE_FIX), ("flite.md", FLITE)])
def test_the_fix_requests_and_their_required_tags(page, dialect):
    rows = [row for row in table(page, "Requests", "Request") if row["Required fields"] != "The same"]
    assert {quoted(row["Request"])[0]: numbers(row["Required fields"]) for row in rows} == {
        kind.decode(): {member.tag for member in message.body.members if member.required}
        for kind, message in dialect.messages.items()
        if message.inbound and kind[:1] not in b"012345Aj"
    }


def test_the_order_tags_are_those_that_fix_and_core_fix_read():
    listed = {tag for row in table("fix.md", "Order fields") for tag in numbers(row["Field"])}
    assert listed | {11} == used_tags(FIX, "D")
    differences = table("core-fix.md", "Differences from FIX")
    for column, own, other in (("`fix`", FIX, CORE_FIX), ("`core-fix`", CORE_FIX, FIX)):
        read = [row[""] if row[column] == "Read" else row[column] for row in differences]
        assert used_tags(own, "D") - used_tags(other, "D") <= numbers(" ".join(read))


def test_the_tags_of_a_report_are_in_its_dictionary():
    column = "Field of an ExecutionReport"
    listed = {tag for row in table("fix.md", "Reports", column) for tag in numbers(row[column])}
    assert set() < listed <= used_tags(FIX, "8")
    copied = {tag for row in table("drop.md", "Fields") for tag in numbers(row["Field"])}
    assert set() < copied <= used_tags(DROP, "8") | DROP.header.tags
    assert names(table("drop.md", "Events"), "`drop_events`") == drop_port._KINDS.keys()


def test_the_codes_of_time_in_force():
    (row,) = [row for row in table("core-fix.md", "Differences from FIX") if row[""] == "TimeInForce (59)"]
    assert set(quoted(row["`fix`"])) == {*fix_terms._FIX_TIMES, "4"}
    assert set(quoted(row["`core-fix`"])) == equities_fix_terms.TIMES.keys()
    (row,) = [row for row in table("flite.md", "Requests", "Field") if row["Field"] == "TimeInForce (59)"]
    assert set(quoted(row["Values taken"])) == {*flite_port._TIMES, "03"}


def test_each_display_letter_of_fix_is_beside_its_order_type():
    titles = {
        OrderType.PRICE_TO_COMPLY: "Price to Comply", OrderType.PRICE_TO_DISPLAY: "Price to Display",
        OrderType.NON_DISPLAYED: "Non-Displayed", OrderType.POST_ONLY: "Post-Only", OrderType.RETAIL: "Retail Type",
        OrderType.MIDPOINT_POST_ONLY: "Midpoint Peg Post-Only", OrderType.PRICE_IMPROVING: "Retail Price Improving",
    }  # fmt: skip
    listed = {
        letter: row["Type"] for row in table("fix.md", "Order types") for letter in quoted(row["DisplayInst (9140)"])
    }
    assert listed.keys() == codes._DISPLAYS.keys()
    assert [letter for letter, kind in codes._DISPLAYS.items() if not listed[letter].startswith(titles[kind])] == []


@pytest.mark.parametrize(
    ("page", "taken"), [("ouch42.md", ouch42_port._DISPLAYS + "Z"), ("rash.md", rash_terms._DISPLAYS)]
)
def test_the_display_letters_of_the_token_protocols(page, taken):
    (row,) = [row for row in table(page, "Fields") if row["Field"] == "Display"]
    assert set(quoted(row["Values"])) == set(taken)


def test_the_routing_strategies():
    listed = {}
    for row in table("fix.md", "Routing"):
        reach = row["Goes to"]
        markets = set(quoted(reach))
        if reach.startswith("Every"):
            markets = set(AWAY_MARKETS) - ({UNPROTECTED} if "protected" in reach else set())
        for venue in ("BX", "PSX"):
            for name, star in re.findall(r"`(\w+)`(\*?)", row[venue]):
                listed[name] = ("" if name in listed else venue, markets, bool(star), "needs a limit" in reach)
    assert listed == {
        name: (strategy.venue, strategy.markets, strategy.persists, strategy.needs_limit)
        for name, strategy in STRATEGIES.items()
    }


@pytest.mark.parametrize(("page", "wire"), [("ouch5.md", ouch5), ("ouch42.md", ouch42), ("rash.md", rash)])
def test_the_soup_requests_with_their_sizes_and_answers(page, wire):
    rows = table(page, "Requests")
    requests = {kind: row["Request"] for row in rows for kind in quoted(row["Request"])}
    assert requests.keys() == wire.INBOUND.layouts.keys()
    for kind, layout in wire.INBOUND.layouts.items():
        assert f"`{kind}` {layout.name.removesuffix(' Order Entry')}" in requests[kind]
        assert numbers(requests[kind]) == ({layout.size, layout.longest} if layout.trailing else set())
    answers = [pair for row in rows for pair in re.findall(r"`(\w)` ([A-Z][a-z]+)", row["Answer"])]
    assert answers
    assert [pair for pair in answers if not wire.OUTBOUND.layouts[pair[0]].name.startswith(pair[1])] == []


def test_the_appendages_of_ouch5():
    listed = {}
    for row in table("ouch5.md", "Appendages"):
        listed |= {int(tag): name for tag, name in re.findall(r"(\d+) ([A-Za-z ]+)", row["Tag"])}
    assert {tag: name.replace(" ", "").replace("Qty", "Quantity").lower() for tag, name in listed.items()} == {
        tag: field.name.replace("_", "")
        for tag, field in ouch5.TAGS.items()
        if any(field.name in layout.tags for layout in ouch5.INBOUND.layouts.values())
    }


def test_the_messages_of_the_feeds():
    unsent = set(quoted(paragraph("itch.md", "`h`")))
    sent = names(table("itch.md", "Messages"), "Type")
    assert sorted([*sent, *unsent, itch.END_OF_SNAPSHOT.kind]) == sorted(itch.MESSAGES.layouts)
    assert names(table("options-feed.md", "Messages"), "Type") == options_feed.MESSAGES.layouts.keys()
    listed = [row["Type"] for row in table("cti.md", "Messages")]
    assert listed == [f"`{kind}` {layout.name}" for kind, layout in cti.MESSAGES.layouts.items()]


def test_the_messages_and_order_tags_of_options_fix():
    requests = {kind for row in table("options-fix.md", "Messages") for kind in row["In"].split(", ") if kind}
    taken = {kind.decode() for kind, message in OPTIONS.messages.items() if message.inbound}
    assert requests == taken - set("012345Aj")
    rows = table("options-fix.md", "Orders")
    listed = {tag for row in rows for tag in numbers(row["Field"])}
    assert listed <= used_tags(OPTIONS, "D")
    assert used_tags(OPTIONS, "D") - {int(tag) for tag in re.findall(r"\d+", source("options-fix.md"))} == set()
    for tag in (47, 77, 18):
        (values,) = [row["Values"] for row in rows if numbers(row["Field"]) == {tag}]
        assert {code for code in quoted(values) if len(code) == 1} == set(options_terms._CHOICES[tag].decode())
    (times,) = [row["Values"] for row in rows if row["Field"] == "TimeInForce (59)"]
    assert {code.encode() for code in quoted(times)} == options_terms._TIMES.keys()


def test_the_packets_of_soup():
    rows = {row["Packet"].upper().replace(" ", "_").removesuffix("_DATA"): row for row in table("soup.md", "Packets")}
    assert [name for name, row in rows.items() if quoted(row["Type"]) != [chr(getattr(soup, name))]] == []
    for name, packet in (
        ("LOGIN_REQUEST", soup.encode_login(soup.Login("A", "B", timeout_ms=1))),
        ("LOGIN_ACCEPTED", soup.encode_login_accepted("A", 1)),
    ):
        sizes = re.findall(r"(\d+) bytes", rows[name]["Payload"])
        assert sum(map(int, sizes)) == len(packet) - soup.HEADER_BYTES


def test_a_fix_field_is_named_as_a_dictionary_names_it():
    dictionaries = [each.wire.dictionary for each in PROTOCOLS.values() if each.session_layer == "fix"]
    known = {(field.name, str(tag)) for each in dictionaries for tag, field in each.fields.items()}
    named = {pair for page in PAGES for pair in re.findall(r"\b([A-Z]\w+) \((\d+)\)", prose(page))}
    assert ("SendingTime", "52") in named
    assert named - known == {("Password", "554"), ("NewPassword", "925")}  # of later versions of FIX


def test_the_liquidity_codes_of_options():
    rows = table("options-fix.md", "Reports", "LiquidityIndicator (9730) on a fill")
    assert {code for row in rows for code in numbers(row["LiquidityIndicator (9730) on a fill"])} == set(
        clearing.LIQUIDITY.values()
    )


def test_the_reject_texts_of_options():
    """The port words many where it raises them, so they are read from its source."""
    source = "".join(path.read_text("utf-8") for path in (ROOT / "gateway/protocols/options_fix").glob("*.py"))
    rows = table("options-fix.md", "Reports", "Code")
    assert names(rows, "Text (58)") == set(re.findall(r'"([A-Z\']+(?: [A-Z]+)+)"', source))
    for row in rows:
        for text in quoted(row["Text (58)"]) if row["Code"].startswith("OrdRejReason") else ():
            assert row["Code"] == f"OrdRejReason (103) = `{options_terms._REJECT_CODES.get(text, 0)}`"
