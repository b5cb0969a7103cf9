import re

import pytest

from gateway.config import load_config
from gateway.errors import UserError
from tests.support.paths import SHARED

DATA = SHARED / "data"
LISTED = """\
Symbol|Security Name|Market Category|Test Issue|Financial Status|Round Lot Size|ETF|NextShares
NA|"Quoted, Inc. - Common Stock|S|N|D|40|N|N
FUND|A Fund|G|Y|N|100|Y|N
File Creation Time: 0102202621:31|||||||
"""
AS_CSV = """\
Symbol,Company Name,Security Name,Market Category,Test Issue,Financial Status,Round Lot Size,ETF,NextShares
NA,"Quoted, Inc.","Quoted, Inc. - Common Stock",S,N,D,40,N,N
FUND,A Fund,A Fund,G,Y,N,100,Y,N
File Creation Time: 0102202621:31,,,,,,,,
,,,,,,,,
"""
OTHER = """\
ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Round Lot Size|Test Issue|NASDAQ Symbol
BIG.A|Big Class A|N|BIG.A|N|1|N|BIG.A
PRF$D|Preferred D|P|PRFpD|Y|100|N|PRF-D
File Creation Time: 0102202621:31||||||
"""


@pytest.fixture
def venue(tmp_path):
    def load(*contents, keys=""):
        names = [f"symbols{number}.txt" for number in range(len(contents))]
        for name, content in zip(names, contents):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        files = repr(names if len(names) > 1 else names[0])
        (tmp_path / "testfloor.toml").write_text(f'[[venue]]\nname = "PSX"\nsymbols_file = {files}\n{keys}')
        return load_config(tmp_path / "testfloor.toml").venues[0]

    return load


def described(venue):
    keys = ("round_lot", "market_category", "financial_status", "test_issue", "etf")
    return [(symbol, *(getattr(venue.symbol_settings(symbol), key) for key in keys)) for symbol in venue.symbols]


@pytest.mark.parametrize(
    "content",
    [
        LISTED,
        LISTED + LISTED,
        LISTED.replace("\n", "\r\n").encode("utf-16"),
        AS_CSV,
        AS_CSV.replace("\n", ",note\n"),
        AS_CSV.replace("40", "4.00E+01") + "Total,,,,,,140,,\n",
        f"```\n{AS_CSV}```\n",
        "Listed securities\n\n" + AS_CSV.replace(",", ";").lower(),
        AS_CSV.replace(",", "\t").replace("40", "40.0"),
    ],
)
def test_a_nasdaq_directory_gives_each_symbols_settings_however_it_was_saved(venue, content):
    assert described(venue(content)) == [("NA", 40, "S", "D", False, False), ("FUND", 100, "G", "N", True, True)]


def test_other_listed_symbols_carry_their_exchange_and_no_financial_status(venue):
    assert described(venue(OTHER)) == [("BIG.A", 1, "N", "", False, False), ("PRF-D", 100, "P", "", False, True)]


@pytest.mark.parametrize(
    ("content", "symbols", "aliases"),
    [
        (OTHER, ["BIG.A", "PRF-D"], {"PRF$D": "PRF-D"}),
        (
            "Symbol,NASDAQ Symbol\nAACT.U,AACT=\nAACT.W,AACT+\n",
            ["AACT=", "AACT+"],
            {"AACT.U": "AACT=", "AACT.W": "AACT+"},
        ),
        ("NASDAQ Symbol\nPRF-D\n", ["PRF-D"], {}),
        ("ACT Symbol,NASDAQ Symbol\nPRF$D,\n", ["PRF$D"], {}),
        ("ACT Symbol,NASDAQ Symbol\nX.A,X+A\nX.A,X.A\n", ["X+A", "X.A"], {}),
    ],
)
def test_nasdaqs_spelling_is_listed_and_the_act_spelling_is_its_alias(venue, content, symbols, aliases):
    loaded = venue(content)
    assert (loaded.symbols, loaded.aliases) == (symbols, aliases)


def test_an_alias_names_the_same_symbol_in_every_key_and_file(venue):
    loaded = venue("PRF$D\n", OTHER, keys='symbols = ["prf$d"]\n[venue.symbol."PRF$D"]\nround_lot = 10')
    assert described(loaded) == [("PRF-D", 10, "P", "", False, True), ("BIG.A", 1, "N", "", False, False)]


@pytest.mark.parametrize("content", ["# mine\naapl\n\nNEW#  # when issued\nAAPL", "AAPL, NEW#", "Ticker\nAAPL\nNEW#\n"])
def test_a_plain_list_has_the_usual_settings(venue, content):
    assert described(venue(content)) == [(symbol, 100, "Q", "N", False, False) for symbol in ("AAPL", "NEW#")]


@pytest.mark.parametrize("title", ["My watchlist\n", "Watchlist,,\n\n", "US stocks:\n", "Ticker Symbol\n"])
def test_a_plain_list_may_have_a_title(venue, title):
    assert venue(f"{title}AAPL\nmsft\n").symbols == ["AAPL", "MSFT"]


def test_files_add_to_the_list_and_a_symbols_own_table_wins_key_by_key(venue):
    psx = venue(LISTED, OTHER, "NA", keys='symbols = ["AAPL"]\n[venue.symbol.na]\nround_lot = 10\n')
    assert psx.symbols == ["AAPL", "NA", "FUND", "BIG.A", "PRF-D"]
    assert described(psx)[1] == ("NA", 10, "S", "D", False, False)
    assert {psx.symbol_settings(symbol).allocation for symbol in psx.symbols} == {"price-setter"}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", " lists no symbols"),
        ("AAPL\nNINELONG9", ", line 2: 'NINELONG9' is not a symbol"),
        ("Stocks\nAAPL", ", line 1: 'Stocks' could be a title or a symbol"),
        ("Aapl,Msft\nINTC", ", line 1: write one symbol a line"),
        ("AAPL,Apple\nINTC,Intel", ", line 1: write one symbol a line"),
        (LISTED.replace("40", "0"), ", line 2: the round lot '0' is not"),
        (LISTED.replace("40", "1.000"), ", line 2: the round lot '1.000' is not"),
        (LISTED.replace("G|Y", "G|?"), ", line 3: the test issue flag '?' is neither Y nor N"),
        (LISTED.replace("|S|", "|Small|"), ", line 2: the market category 'SMALL' is not one letter"),
        (LISTED.partition("|100")[0], ", line 3: 5 columns, where the header has 8"),
        (LISTED.replace("FUND", "NA"), ", line 3: NA is listed twice, with different settings"),
        ('Symbol,Name\nAAPL,"Apple\nINTC,Intel\n', ", line 2: a quotation mark is never closed"),
    ],
)
def test_a_mistake_names_both_files_and_the_line(venue, tmp_path, content, complaint):
    with pytest.raises(UserError, match=re.escape(f"line 3: venue.symbols_file: {tmp_path}/symbols0.txt{complaint}")):
        venue(content)


@pytest.mark.parametrize(("name", "other_lines"), [("nasdaqlisted.txt", 2), ("nasdaq-listed-symbols.csv", 3)])
def test_every_row_of_a_published_directory_is_listed(venue, name, other_lines):
    if not (DATA / name).exists():
        pytest.skip("the shared folder is absent")
    content = (DATA / name).read_bytes()
    psx = venue(content)
    assert len(psx.symbols) == len(content.splitlines()) - other_lines
    assert psx.symbol_settings("QQQ").etf and not psx.symbol_settings("AAPL").etf
