"""1,000 sessions trade at once, while one client floods and another never reads: `python bench/crowd.py`.

Half speak FIX and half OUCH over SoupBinTCP, all with heartbeats each second. Each trades at random, about every two
seconds, so that heartbeats fall due in between. The flood is load.c with no window. The deaf client floods too, until
it is cut off. A heartbeat is missed if a session hears nothing for its interval and the grace; that includes this
script's own delays. Exits 1 on that, on a lost session or report, or if the deaf client is not cut off.
"""

import argparse
import heapq
import itertools
import random
import resource
import socket
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing

from harness import SYMBOLS, built_driver, conditions, configuration, port_table, running
from traders import HEARTBEAT_S, MID, Order, Traders, new_trader, ouch_order, require, soup_login

PROTOCOLS = ("core-fix", "ouch5", "fix", "ouch5")
CROWD_SYMBOLS = ["IBM", "ORCL", "CSCO", "AMD"]  # load.c predicts its own books, so it has them to itself
DEAF_SYMBOL = "DEAF"
LONGEST_PAUSE_S = 4.0
DEPTH = 3
DEAF_WAIT_S = 60
DEAF_BATCH = 100
DEAF_BUFFER_BYTES = 4096
SPARE_FILES = 100


def never_read(address: tuple[str, int]) -> float:
    """Sends immediate-or-cancel orders until it is cut off, and returns how long that took."""
    start_s = time.monotonic()
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, DEAF_BUFFER_BYTES)
        deaf.settimeout(DEAF_WAIT_S)
        deaf.connect(address)
        deaf.sendall(soup_login("DEAF", 1))
        orders = (ouch_order(Order(number, DEAF_SYMBOL, True, MID, 100), b"3") for number in itertools.count(1))
        try:
            while time.monotonic() - start_s < DEAF_WAIT_S:
                deaf.sendall(b"".join(itertools.islice(orders, DEAF_BATCH)))
        except ConnectionError:
            return time.monotonic() - start_s
        except TimeoutError:
            pass
    raise SystemExit("violation: the client that never reads was not cut off")


def trade_during(clients: Traders, nuisances: list[Future], dice: random.Random) -> list[float]:
    """Returns how long each order waited for its answer."""
    due = sorted((time.monotonic() + dice.uniform(0, LONGEST_PAUSE_S), at) for at in range(len(clients.traders)))
    while not all(nuisance.done() for nuisance in nuisances):
        while due[0][0] <= (now_s := time.monotonic()):
            clients.traders[due[0][1]].trade(DEPTH)
            heapq.heapreplace(due, (now_s + dice.uniform(0, LONGEST_PAUSE_S), due[0][1]))
        clients.poll()
    return sorted(wait_s for trader in clients.traders for wait_s in trader.waits_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, default=1000)
    parser.add_argument("--flood-requests", type=int, default=5_000_000)
    parser.add_argument("--flood-protocol", default="ouch5", choices=["core-fix", "fix", "ouch5"])
    parser.add_argument("--backlog-bytes", type=int, help="default: the exchange's own")
    parser.add_argument("--grace-ms", type=int, default=200, help="default: the fifth that FIX engines allow")
    arguments = parser.parse_args()
    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    dice, requests = random.Random(1), arguments.flood_requests
    protocols = {f"C{at}": PROTOCOLS[at % len(PROTOCOLS)] for at in range(arguments.sessions)}
    traders = [new_trader(name, protocol, CROWD_SYMBOLS, dice) for name, protocol in protocols.items()]
    ports = [port_table(name, protocol, name) for name, protocol in (protocols | {"DEAF": "ouch5"}).items()]
    ports.append(port_table("flood", arguments.flood_protocol))
    config = configuration(*ports, symbols=[*SYMBOLS, *CROWD_SYMBOLS, DEAF_SYMBOL])
    if arguments.backlog_bytes:
        config += f"[limits]\nbacklog_bytes = {arguments.backlog_bytes}\n"
    start_s = time.monotonic()
    with built_driver() as driver, ThreadPoolExecutor(2) as pool, running(config) as server:
        ready_s, deaf_address = time.monotonic() - start_s, server.address("DEAF")
        # Only now, so that the server has had to raise its own limit.
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(allowed, arguments.sessions + SPARE_FILES), ceiling))
        with closing(Traders(server, traders)) as clients:
            clients.wait_until(lambda trader: trader.online, "a login")
            start_s = time.monotonic()
            flood = pool.submit(driver.drive, server, "flood", requests, requests)
            deaf = pool.submit(never_read, deaf_address)
            waits_s = trade_during(clients, [flood, deaf], dice)
            took_s, flood_rate, cut_off_s = time.monotonic() - start_s, flood.result()["requests_per_s"], deaf.result()
            for trader in traders:
                trader.note_silence()
            silence_s = max(trader.longest_silence_s for trader in traders)
            totals, complaints = clients.audit(), server.complaints()
        print(
            f"{len(traders):,} sessions for {took_s:.0f} s, ready in {ready_s:.1f} s: {totals} ({conditions(server)})"
        )
    print(f"{sum(trader.heartbeats for trader in traders):,} heartbeats; the longest silence was {silence_s:.3f} s")
    print(f"an order's answer took {waits_s[len(waits_s) // 2] * 1e3:.0f} ms, and at most {waits_s[-1] * 1e3:.0f} ms")
    print(f"the flood ran at {flood_rate:,.0f} requests a second; the deaf client was cut off after {cut_off_s:.1f} s")
    require(silence_s <= HEARTBEAT_S + arguments.grace_ms / 1000, "a heartbeat was missed")
    require(any("backlog_bytes" in each["detail"] for each in complaints), "the cut-off was not logged")
    require(all(each.get("port") == "DEAF" for each in complaints), f"the server logged {complaints[:5]}")


if __name__ == "__main__":
    main()
