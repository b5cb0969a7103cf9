import csv

import pytest

from gateway.reports.tables import as_text, csv_lines

CONVERTED = [
    "=1+1", "+1", "-1", "@SUM(A1)", " =1", "00123", "12345678901234567890", "1E5", "1-2", "2026-06-15", "12:30",
    "$5", "(5)", ".5", "#N/A", "MAR1", "Sept-2", "dec 5, 2026", "Jan 5 3 PM", "Mon, Jan 5", "true", "FALSE", "'A",
]  # fmt: skip


@pytest.mark.parametrize("text", CONVERTED)
def test_what_a_spreadsheet_would_convert_gets_an_apostrophe(text):
    assert as_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "ORD-1", "A1", "MARKET1", "MAR", "MAR270115C00150000", "Alfa Trading"])
def test_plain_text_is_left_alone(text):
    assert as_text(text) == text


def test_figures_stay_figures_and_no_separator_splits_a_text():
    row = {"price": "1.10", "contracts": 5, "order_id": "A;=1", "account": 'B,"C"', "order_price": None}
    lines = list(csv_lines(list(row), [row]))
    assert lines[1] == '1.10,5,"A;=1","B,""C""",\r\n'
    assert list(csv.reader(lines))[1] == ["1.10", "5", "A;=1", 'B,"C"', ""]
