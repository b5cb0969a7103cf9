import bz2
import gzip
import lzma

import pytest

from gateway.errors import UserError
from gateway.journal.records import HEADER
from tests.support.replay import add, recorded, shared_file

NAME = "AAPL_2012-06-21_34200000_57600000_{}_1.csv"
ROWS = ["34200.5,1,11,300,100000,1", "34201.1,1,12000000,100,100500,-1", "34202,2,11,50,100000,1"]
TOPS = ["9999999999,0,100000,300", "100500,100,100000,300", "100500,100,100000,250"]
ITCH = add(1, "B", 100, 100000) + add(2, "S", 100, 100100)


def text(*lines):
    return "\n".join(lines) + "\n"


def indexed(rows, form="{},{}", start=0):
    return [form.format(number, row) for number, row in enumerate(rows, start)]


@pytest.fixture
def file(tmp_path):
    return tmp_path / NAME.format("message")


@pytest.fixture
def books(tmp_path):
    return tmp_path / NAME.format("orderbook")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("data", [ITCH * 2000, text(*ROWS).encode()], ids=["itch", "lobster"])
def test_a_compressed_file_reads_the_same_and_damage_is_named(file, pack, data):
    assert recorded(file, pack(data[:40]) + pack(data[40:])) == recorded(file, data)
    for damaged in (pack(data)[:-9], pack(data)[:12] + bytes(200)):
        with pytest.raises(UserError, match=r"the (gzip|bzip2|xz) data is damaged or cut short"):
            recorded(file, damaged)


def test_zeros_for_lengths_read_the_same(file):
    imbalance = b"\0\0I" + bytes(49)
    assert recorded(file, imbalance + ITCH.replace(b"\0\x24A", b"\0\0A") + b"\0\0") == recorded(file, ITCH)
    with pytest.raises(UserError, match="byte 52: the length is zero, and 'z' is not a type"):
        recorded(file, imbalance + b"\0\0z" + bytes(30))


SAVED = {
    "pandas": text(",0,1,2,3,4,5", *indexed(ROWS)),
    "pandas, no heading": text(*indexed(ROWS)),
    "pandas, twice": text(",Unnamed: 0,0,1,2,3,4,5", *indexed(indexed(ROWS))),
    "pandas, first row as heading": text(",34200.5,1,11,300,100000,1.1", *indexed(ROWS[1:])),
    "pandas, times": text(*ROWS).replace("34200.5", "2012-06-21 09:30:00.5").replace("34202", "0 days 09:30:02"),
    "fixed decimals": text(*(",".join(f"{float(cell):.6f}" for cell in row.split(",")) for row in ROWS)),
    "R": text('"","V1","V2","V3","V4","V5","V6"', *indexed(ROWS, '"{}",{}', 1))
    .replace("100000", "1e+05")
    .replace("12000000", "1.2e+07"),
    "R, first row as heading": text(
        '"","X34200.5","X1","X11","X300","X100000","X1.1"', *indexed(ROWS[1:], '"{}",{}', 1)
    ),
    "R, write.table": text('"time","type","id","size","price","side"', *indexed(ROWS, '"{}",{}', 1)).replace(",", " "),
    "a seventh column": text(*(f"{row},null" for row in ROWS)),
    "Julia": text(*ROWS).replace("100500", "1.005e5"),
}


@pytest.mark.parametrize("tool", SAVED)
def test_a_message_file_reads_the_same_after_a_data_tool(file, tool):
    assert recorded(file, SAVED[tool]) == recorded(file, text(*ROWS))


@pytest.mark.parametrize(
    "saved",
    [
        text(",0,1,2,3", *indexed(TOPS)),
        text(*indexed(TOPS, start=5000)),
        text(f",{TOPS[0]}", *indexed(TOPS[1:])),
        text('"","V1","V2","V3","V4"', *indexed(TOPS, '"{}",{}', 1)).replace("9999999999,0", "NA,NA"),
        text(*(f"{top},7" for top in TOPS)),
        text(
            "bid_price_1,bid_size_1,ask_price_1,ask_size_1",
            "100000,300,,",
            "100000,300,100500,100",
            "100000,250,100500,100",
        ),
    ],
)
def test_an_order_book_file_reads_the_same_after_a_data_tool(file, books, saved):
    books.write_text(text(*TOPS))
    plain = recorded(file, text(*ROWS))
    books.write_text(saved)
    assert recorded(file) == plain
    assert plain[0][-1].event == {
        "symbol": "AAPL", "action": "quote", "bid": "10.00", "bid_size": 250, "ask": "10.05", "ask_size": 100,
    }  # fmt: skip


def test_prices_in_dollars_are_read_only_when_asked_for(file):
    saved, played = text(*ROWS).replace("100000", "10.0").replace("100500", "10.050000000000001"), []
    with pytest.raises(UserError, match=r"line 2: the price '10\.05.*give --prices dollars"):
        recorded(file, saved, played)
    assert played == []
    assert recorded(file, saved, in_dollars=True) == recorded(file, text(*ROWS))
    assert "the price 10 is read in units of $0.0001" in recorded(file, "34200,1,11,300,10,1\n")[1][0]


@pytest.mark.parametrize(
    ("data", "found"),
    [
        (b"\x28\xb5\x2f\xfd....", "this is Zstandard data; unpack it"),
        (gzip.compress(b"day.itch".ljust(257, b"\0") + b"ustar"), "this is a tar archive; unpack it"),
        (b"PAR1\x15\0", "this is a Parquet file; save the table as CSV"),
        (b"version https://git-lfs.github.com/spec/v1\n", "this is a Git LFS pointer"),
        (HEADER + bytes(20), "this is a Testfloor journal, .*; a replay needs ITCH 5.0"),
        (b"09:30 8=FIX.4.2\x019=5\x0135=0\x01\n", "this is a log of FIX messages; a replay needs"),
        (b"<!DOCTYPE html><title>404</title>", "this is a web page"),
        (b'{"time": 34200}', "this is JSON"),
        (b"Symbol|Security Name|Market Category\n", "this is a symbol directory"),
        (b"\0\5T\0\0\x85\x98", "this is ITCH 4"),
        (ITCH[2:], "this is ITCH 5.0 with no lengths"),
        (bytes(range(1, 200)), "this is binary data of an unknown kind, starting 01 02 03"),
        (bytes(200), "this is binary data"),
        (b"Dear reader,\n", "this is text with no rows of numbers, starting 'Dear reader,'; a replay needs"),
        (
            b"Date,Open,High,Low,Close\n2024-01-02,18.1,18.4,17.9,18.2\n",
            "this is a table of 5 columns, starting 'Date,",
        ),
        (text(*TOPS), "is an order book file; give the message file"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_any_other_file_is_named(tmp_path, data, found):
    with pytest.raises(UserError, match=found):
        recorded(tmp_path / "day", data)


@pytest.mark.parametrize(
    ("name", "data", "error"),
    [
        (NAME.replace("AAPL", "MSFT"), text(*TOPS), "is named for the symbol MSFT, not AAPL, so .* are not a pair"),
        (NAME.replace("-21", "-22"), text(*TOPS), "is named for the date 2012-06-22, not 2012-06-21"),
        ("tops.csv", text(*TOPS[:2]), "has fewer rows, 2 against 3"),
        ("tops.csv", text(*TOPS, TOPS[0]), "has more rows, 4 against 3"),
        (
            "tops.csv",
            text(*TOPS).replace("100500", "200500").replace("100000", "200000"),
            "contradicts 2 of the first 3",
        ),
        ("tops.csv", text(*ROWS), "this is a LOBSTER message file, where a LOBSTER order book file is needed"),
        ("tops.csv", ITCH, "this is ITCH, where"),
        ("tops.csv", text(*TOPS).replace("100000", "NaN"), "line 1: the bid price 'NaN' is not"),
    ],
    ids=range(8),
)
def test_files_that_do_not_belong_together_are_refused_before_anything_is_played(file, name, data, error):
    other, played = file.with_name(name.format("orderbook")), []
    other.write_bytes(data.encode() if isinstance(data, str) else data)
    with pytest.raises(UserError, match=error):
        recorded(file, text(*ROWS), played, order_book=other)
    assert played == []


def test_a_real_order_book_file_that_is_one_row_out_is_refused(tmp_path):
    name = "data/AMZN_2012-06-21_34200000_57600000_{}_1.csv"
    tops = shared_file(name.format("orderbook")).read_text().split()
    (tmp_path / "tops.csv").write_text(text(*tops[1:], tops[-1]))
    with pytest.raises(UserError, match="contradicts"):
        recorded(shared_file(name.format("message")), order_book=tmp_path / "tops.csv")
