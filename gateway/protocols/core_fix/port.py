"""The `core-fix` port."""

# mypyc: skip

from gateway.day.port import Port
from gateway.protocols.core_fix.memo import MEMO
from gateway.protocols.core_fix.terms import read_core_fix
from gateway.protocols.shared.codes import FIX_FLAGS
from gateway.protocols.shared.equities_fix import EquitiesFixPort
from gateway.protocols.shared.equities_reports import EquitiesReports
from gateway.protocols.shared.setup import PortSetup


def open_port(setup: PortSetup) -> Port:
    reports = EquitiesReports(setup, FIX_FLAGS[setup.rules], tells_ranking=True)
    return EquitiesFixPort(setup, reports, MEMO, read_core_fix)
