"""How punctually PRISM auctions end on the real clock, with 1,000 open at once.

Run `python bench/auctions.py`, which measures the installed build, and fails if an auction ends early or fewer than
99% end within 5 ms of their time. Each round gets a fresh server and one FIX client on another core. Every auction
has a series of its own and one response. The pairs are sent either evenly over half a second or all in one write.

An auction has ended when the client has read the PRISM Order's last fill, so the journal and the socket count. It
began no sooner than the pair was sent, nor than its acknowledgement's TransactTime, which is cut to the millisecond.
Lateness is counted from the later of the two, and so is overstated by up to 1 ms. The last column is
how long the server and the client waited for their cores during the round: other work on the machine shows there.
"""

import argparse
import gc
import json
import os
import select
import socket
import time
from bisect import bisect
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import simplefix
from harness import CLIENT_CORE, LOGIN, port_table, running

from testfloor.client.fix_session import Fields, FixMessage, split_messages

AUCTIONS = 1_000
SIZE = 10
MILLISECOND_NS = 1_000_000
AUCTION_MS = 1_000
ALLOWED_MS = 5
LINGER_MS = 500  # how long the client goes on reading once the last auction is due to end
ACKNOWLEDGEMENT = b"\x01150=0\x01"
SPREADS_MS = {"over 0.5 s": 500, "in one write": 0}
EXPIRY = date.today() + timedelta(days=365)
STRIKES = range(1, AUCTIONS + 1)  # a fresh server numbers its auctions likewise

Reading = tuple[int, bytes]  # when, and what


def configuration() -> str:
    symbols = json.dumps([f"XYZ{EXPIRY:%y%m%d}C{strike * 1000:08}" for strike in STRIKES])
    venue = f'[[venue]]\nname = "BX"\nrules = "bx-options"\nauction_ms = {AUCTION_MS}\nsymbols = {symbols}\n'
    return '[control]\nlisten = "127.0.0.1:0"\n' + venue + port_table("orders", "options-fix")


def encode(message_type: str, number: int, body: Fields) -> bytes:
    message = simplefix.FixMessage()
    for tag, value in [(8, "FIX.4.2"), (35, message_type), (34, number), (49, LOGIN), (56, "NSDQ")]:
        message.append_pair(tag, value)
    message.append_utc_timestamp(52)
    for tag, value in body:
        message.append_pair(tag, value)
    return bytes(message.encode())


def order(name: str, strike: int, side: int, price: str, capacity: str, size: int = SIZE) -> Fields:
    series = [(55, "XYZ"), (541, f"{EXPIRY:%Y%m%d}"), (201, 1), (202, strike)]
    terms = [(54, side), (38, size), (40, 2), (44, price), (59, 0), (77, "O"), (47, capacity)]
    return [(11, f"{name}{strike}"), *terms, *series]


def pair_and_response(strike: int) -> bytes:
    agency, initiating = order("A", strike, 1, "1.10", "C"), order("I", strike, 2, "1.10", "F")
    pair = encode("E", 2 * strike, [(9373, "P"), (73, 2), (67, 1), *agency, (67, 2), *initiating])
    response = order("R", strike, 2, "1.09", "B", SIZE // 2)
    return pair + encode("D", 2 * strike + 1, [*response, (9373, "P"), (9370, strike)])


def converse(client: socket.socket, requests: list[bytes], spread_ms: int) -> tuple[list[int], list[Reading]]:
    """When each request was sent, and all that came back. Nothing is parsed while the auctions run."""
    sent_ns: list[int] = []
    readings: list[Reading] = []
    unsent, first_ns = b"", time.time_ns()
    patience_ns = (AUCTION_MS + LINGER_MS) * MILLISECOND_NS
    until_ns = first_ns + patience_ns
    due_ns = [first_ns + spread_ms * MILLISECOND_NS * place // len(requests) for place in range(len(requests))]
    client.setblocking(False)
    while (now_ns := time.time_ns()) < until_ns:
        due = requests[len(sent_ns) : bisect(due_ns, now_ns)]
        unsent += b"".join(due)
        sent_ns += [now_ns] * len(due)
        next_ns = due_ns[len(sent_ns)] if len(sent_ns) < len(requests) else until_ns
        readable, writable, _ = select.select([client], [client] if unsent else [], [], (next_ns - now_ns) / 1e9)
        if writable:
            unsent = unsent[client.send(unsent) :]
        if readable:
            data = client.recv(1 << 18)
            if not data:
                raise SystemExit("the server closed the connection")
            readings.append((time.time_ns(), data))
            if ACKNOWLEDGEMENT in data:
                until_ns = readings[-1][0] + patience_ns
    return sent_ns, readings


def transact_time_ns(report: FixMessage) -> int:
    moment = datetime.strptime(report[60], "%Y%m%d-%H:%M:%S.%f").replace(tzinfo=UTC)
    return round(moment.timestamp() * 1000) * MILLISECOND_NS


def lateness_ms(sent_ns: list[int], readings: list[Reading]) -> list[float]:
    """Sorted. Exits unless all the auctions were open together, and every order had its share."""
    began_ns: dict[int, int] = {}
    ended_ns: dict[int, int] = {}
    stream, filled = bytearray(), 0
    for read_ns, data in readings:
        stream += data
        for report in split_messages(stream):
            if report[35] != "8" or report[150] == "8":
                raise SystemExit(f"unexpected: {report}")
            name, strike = report[11][0], int(report[11][1:])
            filled += int(report[32])
            if name == "A" and report[150] == "0":
                began_ns[strike] = max(sent_ns[strike - 1], transact_time_ns(report))
                if ended_ns:
                    raise SystemExit("an auction ended before the last began")
            elif name == "A" and report[150] == "2":
                ended_ns[strike] = read_ns
            elif name == "R" and report[150] == "4":
                raise SystemExit(f"a response missed its auction: {report}")
    if len(ended_ns) != AUCTIONS or filled != 2 * SIZE * AUCTIONS:
        raise SystemExit(f"{len(ended_ns)} of {AUCTIONS} auctions ended, with fills of {filled} contracts")
    return sorted((ended_ns[strike] - began_ns[strike]) / MILLISECOND_NS - AUCTION_MS for strike in STRIKES)


def queued_ms(*pids: int) -> float:
    return sum(int(Path(f"/proc/{pid}/schedstat").read_text().split()[1]) for pid in pids) / MILLISECOND_NS


def measure(spread_ms: int) -> tuple[list[float], float, bool]:
    with running(configuration()) as server, socket.create_connection(server.address("orders"), 10) as client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.sendall(encode("A", 1, [(98, 0), (108, 30)]))
        client.recv(4096)
        requests = [pair_and_response(strike) for strike in STRIKES]
        before_ms = queued_ms(server.pid, os.getpid())
        sent_ns, readings = converse(client, requests, spread_ms)
        waited_ms = queued_ms(server.pid, os.getpid()) - before_ms
    return lateness_ms(sent_ns, readings), waited_ms, server.compiled


def percentile(ordered: list[float], percent: int) -> float:
    return ordered[max(0, -(-len(ordered) * percent // 100) - 1)]


def show(label: str, late_ms: list[float], note: str = "") -> None:
    print(f"{label:20}" + "".join(f"{percentile(late_ms, percent):8.2f}" for percent in (0, 50, 99, 100)) + note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    os.sched_setaffinity(0, {CLIENT_CORE})
    gc.disable()  # the client's pauses would count against the server
    missed = []
    print(f"{'ms late, when sent':20}{'least':>8}{'median':>8}{'99%':>8}{'most':>8}{'queued':>8}")
    for case, spread_ms in SPREADS_MS.items():
        pooled: list[float] = []
        for number in range(options.rounds):
            late_ms, waited_ms, compiled = measure(spread_ms)
            pooled = sorted(pooled + late_ms)
            show(f"  round {number + 1}", late_ms, f"{waited_ms:8.0f}")
        show(case, pooled)
        if pooled[0] < 0 or percentile(pooled, 99) > ALLOWED_MS:
            missed.append(case)
    print(f"{'compiled' if compiled else 'interpreted'}, load average {os.getloadavg()[0]:.1f}")
    if missed:
        raise SystemExit(f"early, or more than 1% over {ALLOWED_MS} ms late: {', '.join(missed)}")


if __name__ == "__main__":
    main()
