"""What a user can do to an open day and to its ports. Each is called within a turn."""

from typing import Any

from gateway.day.port import Port
from gateway.day.trading_day import TradingDay
from gateway.day.turns import Turns
from gateway.errors import UserError
from gateway.sessions.faults import Faults
from gateway.sessions.fix.sequencing import MAX_SEQUENCE
from gateway.sessions.fix.session import FixSession

# mypyc: skip


def advance_clock(day: TradingDay, duration_ns: int) -> None:
    if day.clock.mode == "wall":
        raise UserError('the wall clock follows real time: set [clock] mode = "manual" to move it', 409)
    day.clock.advance(duration_ns)
    day.recorder.state("clock", {"lead_ns": day.clock.lead_ns})
    day.advance(day.clock.now_ns)


def change_faults(by_port: dict[str, Faults], port: Port, changes: dict[str, Any]) -> Faults:
    faults = by_port.setdefault(port.settings.name, Faults())
    for key, value in changes.items():
        setattr(faults, key, value)
    if "seed" in changes or "jitter_ms" in changes:
        faults.dice.seed(faults.seed)
    port.session.set_faults(faults)
    return faults


def remove_faults(by_port: dict[str, Faults], port: Port) -> None:
    by_port.pop(port.settings.name, None)
    port.session.set_faults(None)


def renumber(turns: Turns, day: TradingDay, name: str, inbound: int | None, outbound: int | None) -> None:
    session = day.client_ports[name].session
    if not isinstance(session, FixSession):
        raise UserError(f"port {name!r} does not speak FIX: its client asks for a sequence number at login")
    if max(inbound or 0, outbound or 0) > MAX_SEQUENCE:
        raise UserError(f"inbound and outbound are at most {MAX_SEQUENCE}")
    turns.commit(day)
    session.renumber(inbound or session.next_inbound, outbound or session.stream.next_sequence)
