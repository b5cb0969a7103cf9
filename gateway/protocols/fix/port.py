"""The `fix` port."""

# mypyc: skip

from gateway.day.port import Port
from gateway.protocols.fix.memo import MEMO
from gateway.protocols.fix.terms import read_fix
from gateway.protocols.shared.codes import FIX_FLAGS
from gateway.protocols.shared.equities_fix import EquitiesFixPort
from gateway.protocols.shared.equities_reports import EquitiesReports
from gateway.protocols.shared.setup import PortSetup


def open_port(setup: PortSetup) -> Port:
    return EquitiesFixPort(setup, EquitiesReports(setup, FIX_FLAGS[setup.rules], tells_ranking=False), MEMO, read_fix)
