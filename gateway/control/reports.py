"""The post-trade reports. They read the journal on the request's thread, so the exchange goes on trading."""

from pydantic import Field

from gateway.control.history import Day
from gateway.control.routing import Context, Routes
from gateway.history.reader import open_journal
from gateway.reports.audit import Audit, audit
from gateway.reports.surveillance import Surveillance, surveillance
from gateway.reports.trade_details import TradeDetails, trade_details

routes = Routes()


class FirmDay(Day):
    firm: str = Field(description="The MPID of the firm whose trades are wanted.")


@routes.add("GET", "/reports/trade-details")
def report_trade_details(context: Context, query: FirmDay) -> TradeDetails:
    """A firm's options fills, with each contra's mnemonic, name and clearing data."""
    with open_journal(context.exchange.storage, query.day or None) as journal:
        return trade_details(journal, query.firm)


@routes.add("GET", "/reports/audit")
def report_audit(context: Context, query: Day) -> Audit:
    """Every Request for PRISM, answer and auction response, with its outcome."""
    with open_journal(context.exchange.storage, query.day or None) as journal:
        return audit(journal)


@routes.add("GET", "/reports/surveillance")
def report_surveillance(context: Context, query: Day) -> Surveillance:
    """The day's surveillance alerts, each with its evidence."""
    with open_journal(context.exchange.storage, query.day or None) as journal:
        return surveillance(journal)
