"""The tables of built-in ports, hours, limits, records and reports, against the code that they describe."""

import re

import pytest

from engine.equities.rule_sets import RULES
from engine.hours import CLOSE_NS, OPEN_NS, time_of_day
from engine.market import AWAY_MARKETS
from gateway.config import load_config
from gateway.control import server
from gateway.history.findings import KINDS, Finding
from gateway.journal import records
from gateway.reports.audit import AuditRow
from gateway.reports.tables import csv_lines
from gateway.reports.trade_details import Trade
from specs.wire.fix import codec
from tests.manual.pages import ROOT, names, numbers, paragraph, quoted, section, table
from tests.support.rig import ControlledRig, port_table

pytestmark = pytest.mark.once

BUILT_IN = load_config(None)


def test_the_built_in_stocks():
    stocks = re.search(r"BX and PSX list (.*?)\.", paragraph("configuration.md", "Its ports"))[1]
    assert re.findall("[A-Z]+", stocks) == BUILT_IN.venue("BX").symbols == BUILT_IN.venue("PSX").symbols


def test_the_columns_of_a_symbol_file(tmp_path):
    nasdaq, titles, lot, others, _ = (quoted(row["Column"]) for row in table("configuration.md", "Symbol files"))
    (tmp_path / "exchange.toml").write_text('[[venue]]\nname = "BX"\nsymbols_file = "symbols.txt"')
    for title in nasdaq + titles:
        (tmp_path / "symbols.txt").write_text("|".join([title, *lot, *others]) + "\nZZZ|40|G|D|Y|Y\n")
        settings = load_config(tmp_path / "exchange.toml").venue("BX").symbol["ZZZ"]
        keys = ["round_lot", *(other.lower().replace(" ", "_") for other in others)]
        assert [getattr(settings, key) for key in keys] == [40, "G", "D", True, True]


def test_the_hours_and_the_away_markets():
    listed = [
        re.findall(r"[A-Z]+|\d\d:\d\d", " ".join(row.values())) for row in table("market.md", "The clock", "Venue")
    ]
    hours = {
        rules.name: (rules.start_ns, OPEN_NS, OPEN_NS, CLOSE_NS, CLOSE_NS, rules.end_ns) for rules in RULES.values()
    }
    assert listed == [[name, *(time_of_day(each)[:5] for each in times)] for name, times in hours.items()]
    assert tuple(re.findall(r"\b[A-Z\d]{4}\b", paragraph("market.md", "The markets are"))) == AWAY_MARKETS


def amount(text):
    number, unit = re.match(r"([\d,]+) ?(MiB)?", text).groups()
    return int(number.replace(",", "")) << (20 if unit else 0)


def test_the_limits():
    rows = [row for row in table("guarantees.md", "Limits") if row["Default"] != "None"]
    assert {quoted(row["Key"])[0]: amount(row["Default"]) for row in rows if row["Key"]} == BUILT_IN.limits.model_dump()
    assert {row["Limit"]: amount(row["Default"]) for row in rows if not row["Key"]} == {
        "A FIX message's body": codec.MAX_BODY_BYTES,
        "A control request's body": server.MAX_BODY_BYTES,
        "Control connections": server.MAX_CONNECTIONS,
        "Time for a control request to arrive": server.REQUEST_TIMEOUT_S,
        "A control connection's silence": server.IDLE_TIMEOUT_S,
    }


def test_the_kinds_of_journal_entry():
    listed = {}
    for row in table("journal.md", "Format 2", "Kind"):
        entries = row["Entry"].upper().split(", ")
        listed |= zip(sorted(numbers(row["Kind"])), (entry.replace(" ", "_") for entry in entries), strict=True)
    kinds = re.search(
        r"(?s)# Entry kinds\n(.*?)\n\n", (ROOT / "gateway" / "journal" / "records.py").read_text("utf-8")
    )[1]
    assert listed == {getattr(records, name): name for name in re.findall(r"(?m)^\w+", kinds)}
    assert f"`{records.MAGIC.decode().strip()}\\n`" in section("journal.md", f"Format {records.VERSION}")


def test_the_findings():
    assert names(table("findings.md", "Kinds"), "Code") == KINDS.keys()
    assert names(table("findings.md", "Client findings"), "Field") == Finding.model_fields.keys()


def test_the_metrics_and_their_labels():
    text = ControlledRig(port_table("fix", "fix")).request("GET", "/metrics").decode()
    served = {name: re.findall(r"(\w+)=", labels) for name, labels in re.findall(r"(?m)^(\w+)(.*) \d+$", text)}
    assert {quoted(row["Metric"])[0]: quoted(row["Labels"]) for row in table("metrics.md", "Metrics")} == served


def test_the_columns_of_the_reports():
    assert names(table("reports.md", "Trade Details"), "Columns") == Trade.model_fields.keys()
    assert names(table("reports.md", "Audit", "Columns"), "Columns") == AuditRow.model_fields.keys()


def test_the_text_that_a_spreadsheet_is_given():
    for row in table("reports.md", "Text in a spreadsheet"):
        _, line = csv_lines(["account"], [{"account": quoted(row["Sent"])[0]}])
        assert [line.rstrip()] == quoted(row["In the file"])


def test_the_keys_of_the_console():
    page = (ROOT / "gateway" / "control" / "console" / "index.html").read_text("utf-8")
    assert [quoted(row["Key"])[0] for row in table("console.md", "Panes")] == re.findall(r'data-key="(\w)"', page)
