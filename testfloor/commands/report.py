"""`report`: Trade Details, the audit trail and surveillance, from a data directory or a running exchange."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from testfloor.commands import Subparsers, add_command
from testfloor.control import ControlClient, with_query
from testfloor.journals import add_source_options, data_directory, reading, replacing

_REPORTS = {
    "trade-details": "a firm's options fills, with each contra's name and clearing data",
    "audit": "every Request for PRISM, answer and auction response, rejected ones too",
    "surveillance": "alerts on the abuse of auctions and requests, with their evidence",
}


def register(subparsers: Subparsers) -> None:
    summary = "write a post-trade options report as CSV"
    parser = subparsers.add_parser("report", help=summary, description=summary, allow_abbrev=False)
    reports = parser.add_subparsers(title="reports", dest="report", required=True)
    for name, summary in _REPORTS.items():
        parser = add_command(reports, name, summary, _report)
        if name == "trade-details":
            parser.add_argument("--firm", metavar="MPID", required=True, help="the firm whose trades are wanted")
        parser.add_argument("--output", type=Path, metavar="FILE", help="write to this file instead of printing")
        parser.add_argument("--json", action="store_true", help="JSON, as the control API answers, instead of CSV")
        add_source_options(parser)


def _report(arguments: Namespace) -> None:
    from gateway.reports.tables import csv_lines

    answer = _fetch(arguments)
    columns, rows = _table(arguments.report, answer)
    lines = [json.dumps(answer, indent=2), "\n"] if arguments.json else csv_lines(columns, rows)
    if arguments.output is None:
        sys.stdout.buffer.writelines(line.encode() for line in lines)
        return
    with replacing(arguments.output) as file:
        file.writelines(line.encode() for line in lines)
    print(f"Wrote {len(rows)} {'row' if len(rows) == 1 else 'rows'} of day {answer['day']} to {arguments.output}.")


def _fetch(arguments: Namespace) -> dict[str, Any]:
    directory = data_directory(arguments)
    if directory is None:
        query = {key: value for key in ("firm", "day") if (value := getattr(arguments, key, None)) is not None}
        target = with_query(f"/reports/{arguments.report}", **query)
        return dict(ControlClient(arguments.url).request("GET", target))

    from gateway.history.reader import open_journal
    from gateway.reports.audit import audit
    from gateway.reports.surveillance import surveillance
    from gateway.reports.trade_details import trade_details

    with reading(directory) as storage, open_journal(storage, arguments.day or None) as journal:
        if arguments.report == "trade-details":
            return trade_details(journal, arguments.firm).model_dump()
        return (audit(journal) if arguments.report == "audit" else surveillance(journal)).model_dump()


def _table(report: str, answer: dict[str, Any]) -> tuple[list[str], list[dict[str, Any]]]:
    from gateway.reports.alerts import Alert, Evidence
    from gateway.reports.audit import AuditRow
    from gateway.reports.trade_details import Trade

    if report == "trade-details":
        return list(Trade.model_fields), answer["trades"]
    if report == "audit":
        return list(AuditRow.model_fields), answer["rows"]
    columns = ["alert", *(name for name in Alert.model_fields if name != "evidence"), *Evidence.model_fields]
    alerts = enumerate(answer["alerts"], 1)
    return columns, [{"alert": number} | alert | evidence for number, alert in alerts for evidence in alert["evidence"]]
