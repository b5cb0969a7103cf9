import json
import re

import pytest

from gateway.config import (
    Address,
    load_config,
    parse_address,
    parse_config,
)
from gateway.errors import UserError
from gateway.protocols.registry import PROTOCOLS
from tests.support.paths import DOCS

MANUAL = DOCS / "configuration.md"
VENUE = '[[venue]]\nname = "BX"\nsymbols = ["AAPL"]\n'


def port(**changes):
    keys = {"name": "a", "venue": "BX", "protocol": "fix", "listen": "127.0.0.1:9001", "login": "A1", "firm": "ALFA"}
    return "[[port]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in (keys | changes).items())


def test_the_default_gives_each_firm_every_protocol_on_every_venue():
    listeners = load_config(None).listeners()
    for ports in listeners.values():
        assert [(p.listen, p.protocol, p.login) for p in ports] == [
            (ports[0].listen, ports[0].protocol, login) for login in ("ALFA1", "BETA1")
        ]
    assert len({ports[0].listen for ports in listeners.values()}) == len(listeners)
    assert {p.listen.host for ports in listeners.values() for p in ports} == {"127.0.0.1"}
    venues = {"equities": ("BX", "PSX"), "options": ("BX-OPTIONS",)}
    assert sorted((ports[0].protocol, ports[0].venue) for ports in listeners.values()) == sorted(
        (name, venue) for name, descriptor in PROTOCOLS.items() for venue in venues[descriptor.market]
    )


def test_the_released_built_in_ports_stay_where_they_are():
    released = [p for p in load_config(None).ports if p.listen.port <= 9021]
    equities = ("fix", "core-fix", "ouch5", "flite", "ouch42", "rash", "drop", "itch", "glimpse")
    protocols = {"BX": equities, "PSX": equities, "BX-OPTIONS": ("options-fix", "options-feed", "cti")}
    numbers = {"BX": [*range(9001, 9004), *range(9007, 9013)], "PSX": [*range(9004, 9007), *range(9013, 9019)]}
    numbers["BX-OPTIONS"] = [9019, 9020, 9021]
    assert {(p.listen.port, p.protocol, p.venue, p.firm, p.login) for p in released} == {
        (number, protocol, venue, "" if protocol in ("itch", "glimpse", "options-feed") else firm, f"{firm}1")
        for venue in numbers
        for number, protocol in zip(numbers[venue], protocols[venue])
        for firm in ("ALFA", "BETA")
    }
    assert [(p.venue, str(p.udp), str(p.rerequest)) for p in released if p.udp] == [
        ("BX", "127.0.0.1:9012", "127.0.0.1:9011"),
        ("PSX", "127.0.0.1:9018", "127.0.0.1:9017"),
        ("BX-OPTIONS", "127.0.0.1:9021", "127.0.0.1:9020"),
    ]


def test_an_empty_file_is_the_default():
    assert parse_config("").model_dump() == load_config(None).model_dump()


def test_venues_and_ports_replace_the_built_in_ones():
    config = parse_config(VENUE + port())
    assert ([v.name for v in config.venues], [p.name for p in config.ports], config.firms) == (["BX"], ["a"], [])


def test_a_file_with_no_ports_keeps_the_built_in_ports_of_its_venues():
    assert parse_config(VENUE).ports == [p for p in load_config(None).ports if p.venue == "BX"]


def test_defaults_follow_from_other_keys():
    config = parse_config('[[venue]]\nname = "Psx"\nsymbols = [" aapl", "AAPL"]\n' + port(venue="PSX ", firm="alfa"))
    venue = config.venue("psx")
    assert (venue.name, venue.rules, venue.comp_id, venue.symbols) == ("Psx", "psx", "NQPX", ["AAPL"])
    assert (config.ports[0].venue, config.ports[0].firm) == ("Psx", "ALFA")
    assert (config.firm("ALFA").organization, config.firm("ALFA").affiliate) == ("ALFA", "ALFA")


@pytest.mark.parametrize(
    ("keys", "strategy"),
    [({}, "off"), ({"group_id": "G1"}, "decrement"), ({"group_id": "G1", "self_match": "off"}, "off")],
)
def test_a_group_turns_self_match_prevention_on(keys, strategy):
    assert parse_config(port(**keys)).ports[0].self_match == strategy


@pytest.mark.parametrize(
    ("written", "address"),
    [(9001, "127.0.0.1:9001"), (":0", "127.0.0.1:0"), (" LocalHost:80 ", "127.0.0.1:80"), ("[::1]:80", "[::1]:80")],
)
def test_an_address_is_on_loopback_unless_it_says_otherwise(written, address):
    assert str(parse_address(written)) == address


def test_on_port_zero_each_protocol_has_one_listener():
    text = port(listen=0) + port(name="b", login="B1", listen=0) + port(name="c", protocol="ouch5", listen=0)
    assert [[p.name for p in ports] for ports in parse_config(text).listeners().values()] == [["a", "b"], ["c"]]


def test_a_host_moves_every_listener_of_a_copy():
    config = parse_config(port())
    moved = config.on_host("::1")
    assert (moved.control.listen, moved.ports[0].listen) == (Address("::1", 8080), Address("::1", 9001))
    assert config.ports[0].listen == Address("127.0.0.1", 9001)
    with pytest.raises(UserError, match=r"--host: '127\.0\.0\.1:80' is not a host"):
        config.on_host("127.0.0.1:80")


@pytest.mark.parametrize(("host", "source"), [("0.0.0.0", "0.0.0.0:9011"), ("::1", "127.0.0.1:9011")])
def test_a_host_moves_a_re_request_server_unless_its_packets_could_then_not_arrive(host, source):
    (feed,) = parse_config(port(protocol="itch", udp=9012, rerequest=9011)).on_host(host).ports
    assert (str(feed.rerequest), str(feed.udp)) == (source, "127.0.0.1:9012")


def test_a_password_is_not_in_the_repr():
    assert "hunter2" not in repr(parse_config(port(protocol="ouch5", password="hunter2")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (port(venue="PSXX"), "line 3: port.venue: unknown venue 'PSXX'; did you mean 'PSX'?"),
        (VENUE + VENUE, "line 5: venue.name: there is already a venue 'BX'"),
        (port() + port(name="A"), "line 9: port.name: there is already a port 'A'"),
        ('[[firm]]\nmpid = "A"\n[[firm]]\nmpid = "a"', "line 4: firm.mpid: there is already a firm 'A'"),
        (port() + port(name="b"), "line 13: port.login: port 'a' already has the login 'A1' on 127.0.0.1:9001"),
        (
            port(protocol="ouch5") + port(protocol="ouch5", name="b", login="a1"),
            "line 13: port.login: port 'a' already has the login 'A1' on 127.0.0.1:9001",
        ),
        (
            port() + port(name="b", protocol="ouch5"),
            "line 12: port.listen: port 'a' speaks fix on 127.0.0.1:9001; ouch5 needs an address of its own",
        ),
        (port(listen=8080), "line 5: port.listen: 127.0.0.1:8080 is also the control API's address"),
        (
            port(listen="127.0.0.1:70000"),
            "line 5: port.listen: '127.0.0.1:70000' is not an address; "
            'write it like "127.0.0.1:9001", with a port up to 65535',
        ),
        (port(protocol="ouch5", login="SEVEN77"), "line 6: port.login: ouch5 carries at most 6 ASCII characters here"),
        (
            port(protocol="ouch5", password="eleven-long"),
            "line 8: port.password: ouch5 carries at most 10 ASCII characters here",
        ),
        (port(firm="ALPHA"), "line 7: port.firm: 'ALPHA' must be an MPID: 1 to 4 letters or digits"),
        (
            VENUE.replace("AAPL", "NINELONG9"),
            "line 3: venue.symbols: 'NINELONG9' must be 1 to 8 ASCII characters with no spaces",
        ),
        (VENUE.replace('"AAPL"', ""), "line 3: venue.symbols: list at least one symbol, or give a symbols_file"),
        (port().replace('firm = "ALFA"', ""), "line 1: port.firm: this key is required"),
        (port(udp=9100), "line 8: port.udp: only itch and options-feed ports have this key, and this one speaks fix"),
        (port(protocol="itch", udp=0), "line 8: port.udp: a destination needs a port other than 0"),
        (
            port(protocol="itch", udp="192.0.2.1:9100"),
            "line 1: port.rerequest: packets from 127.0.0.1 cannot reach 192.0.2.1; "
            'give an address that can, such as "0.0.0.0:0"',
        ),
        (port(protocol="glimpse"), "line 1: port.feed: glimpse needs an itch port on BX; add one"),
        (
            port(protocol="glimpse", feed="fead") + port(protocol="itch", name="feed", listen=0),
            "line 8: port.feed: 'fead' is not an itch port of BX; did you mean 'feed'?",
        ),
        (
            port(protocol="drop", drop_events=["fills"]),
            "line 8: port.drop_events: 'fills' is not a kind of event; did you mean 'fill'?",
        ),
        (
            "port = []\n[[port]]",
            "line 2: this is already written above as a list of { ... }; add to that list instead",
        ),
        ('\n[[port]]\nname = "a"', "line 2: port.venue: this key is required"),
        ("[[ports]]", "line 1: ports: unknown key; did you mean 'port'?"),
    ],
)
def test_a_mistake_is_named_with_its_line(text, message):
    with pytest.raises(UserError) as caught:
        parse_config(text)
    assert str(caught.value) == f"configuration, {message}"


def test_a_symbol_takes_its_own_settings_then_its_venues_then_the_rule_sets():
    psx = '[[venue]]\nname = "PSX"\nsymbols = ["AAPL", "MSFT", "BRK.W"]\n'
    own = '[venue.symbol.aapl]\nallocation = "Pro Rata"\n[venue.symbol."BRK.W"]\nround_lot = 10\ntier = "warrant"\n'
    bx, psx = parse_config(VENUE + psx + own).venues
    settings = [bx.symbol_settings("AAPL"), *map(psx.symbol_settings, psx.symbols)]
    assert [(symbol.allocation, symbol.round_lot, symbol.tier) for symbol in settings] == [
        ("price-time", 100, 1),
        ("pro-rata", 100, 1),
        ("price-setter", 100, 1),
        ("price-setter", 10, 3),
    ]


def test_fees_and_the_start_time_are_read_exactly():
    config = parse_config(f"[clock]\nstart = 09:29:59.5\n{VENUE}take_fee_percent = 0.2501\nrebate = 0.0002\n")
    assert (config.clock.start_ns, config.venues[0].take_fee_ppm, config.venues[0].rebate) == (
        34_199_500_000_000,
        2501,
        2,
    )
    default = load_config(None)
    assert (default.clock.start_ns, default.venues[0].take_fee_ppm) == (36_000 * 10**9, 3000)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (VENUE + 'allocation = "pro-rata"', "line 4: venue.allocation: the bx rules allow only price-time"),
        (VENUE + '[venue.symbol.AAPL]\nallocation = "pro-rata"', "line 5: venue.symbol.AAPL.allocation: the bx"),
        (VENUE + "[venue.symbol.APPL]", "line 4: venue.symbol.APPL: not among the venue's symbols"),
        (VENUE + "[venue.symbol.AAPL]\n[venue.symbol.aapl]", "given twice"),
        (VENUE + "[venue.symbol.AAPL]\ntier = 3", "tier: '3' is not a tier"),
        (VENUE + "[venue.symbol.AAPL]\nround_lot = 0", "round_lot: must be greater than or equal to 1"),
        (VENUE + 'symbol = ["MSFT"]', "the list of symbols is `symbols`"),
        (VENUE + 'rebate = "1.01"', "rebate: must be from 0.00 to 1.00"),
        (VENUE + "take_fee_percent = 100", "take_fee_percent: must be less than 100"),
        ('[clock]\nstart = "24:00"', "line 2: clock.start: '24:00' is not a time of day"),
    ],
)
def test_a_bad_market_setting_is_refused_by_name(text, complaint):
    with pytest.raises(UserError, match=re.escape(complaint)):
        parse_config(text)


def test_the_manuals_example_loads():
    example = re.search(r"(?s)```toml\n(.*?)```", MANUAL.read_text())[1]
    assert [p.name for p in parse_config(example).ports] == ["alfa-core", "alfa-ouch"]
