"""100 real `kill -9`s at random moments under load: `python bench/crashes.py`.

Two FIX and two OUCH clients trade with each other flat out, and after each kill recover by resend and replay. The
delay starts as they log in, so some kills land in a recovery. Half the time the clients read the server's last bytes;
otherwise those are lost with the connection. A snapshot is nearly always being built: half the time its builder is
killed too, and otherwise left as an orphan. At the end every order must have been accepted once, every trade must have
two equal sides, the books must be what the reports add up to, and the whole day, asked for again, must be what the
clients heard. Exits 1 if not.
"""

import argparse
import math
import os
import random
import signal
import tempfile
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

from harness import SYMBOLS, Server, conditions, configuration, port_table, serving
from traders import Trader, Traders, new_trader, require

PORTS = {"CORE": "core-fix", "FIX": "fix", "OUCH1": "ouch5", "OUCH2": "ouch5"}
JOURNAL = "[journal]\nsnapshot_bytes = 65536\n"
WINDOW = 64
DEPTH = 200
LONGEST_LIFE_S = 0.6
LONGEST_DEAFNESS_S = 0.005  # what is sent this long before a kill may be lost with the connection


def kill(server: Server, with_builder: bool, clients: Traders, tally: Counter[str]) -> None:
    builders = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
    clients.is_doomed = True
    os.kill(server.pid, signal.SIGKILL)
    tally["kills during a snapshot"] += bool(builders)
    for builder in builders if with_builder else ():
        with suppress(ProcessLookupError):
            os.kill(int(builder), signal.SIGKILL)


def trade_until_killed(clients: Traders, dice: random.Random, tally: Counter[str]) -> None:
    life_s = dice.uniform(0, LONGEST_LIFE_S)
    deaf_from_s = time.monotonic() + dice.choice([math.inf, life_s - dice.uniform(0, LONGEST_DEAFNESS_S)])
    # From another thread, so that the moment owes nothing to what the clients are doing.
    killer = threading.Timer(life_s, kill, (clients.server, dice.random() < 0.5, clients, tally))
    killer.start()
    try:
        while clients.connected:
            for trader in clients.traders:
                while trader.online and len(trader.unanswered) < WINDOW:
                    trader.trade(DEPTH)
                trader.flush()
            if time.monotonic() >= deaf_from_s:
                break
            clients.poll()
    finally:
        killer.join()


def check_log(server: Server, tally: Counter[str]) -> None:
    for complaint in server.complaints():
        require(complaint["event"] in ("torn_record", "stale_user_ref_num"), f"the server logged {complaint}")
        tally["torn records"] += complaint["event"] == "torn_record"


def check_replay(server: Server, traders: list[Trader]) -> None:
    for trader in traders:
        trader.expected, trader.replayed = 1, []
    with closing(Traders(server, traders)) as clients:
        clients.wait_until(lambda trader: len(trader.replayed) >= len(trader.heard), "the whole day")
    for trader in traders:
        require(trader.replayed == trader.heard, f"{trader.name}: the replay differs from what was heard")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="fixes the delays, but not the races")
    arguments = parser.parse_args()
    print(f"seed {arguments.seed}", flush=True)
    dice, tally, start_s = random.Random(arguments.seed), Counter[str](), time.monotonic()
    traders = [new_trader(name, protocol, SYMBOLS, random.Random(dice.random())) for name, protocol in PORTS.items()]
    config = configuration(*(port_table(name, protocol, name) for name, protocol in PORTS.items())) + JOURNAL
    with tempfile.TemporaryDirectory() as name:
        folder, snapshots = Path(name), set()
        for _ in range(arguments.kills):
            with serving(folder, config, pinned=False) as server, closing(Traders(server, traders)) as clients:
                trade_until_killed(clients, dice, tally)
            check_log(server, tally)
            snapshots.update(file.stat().st_mtime_ns for file in folder.glob("data/*.snapshot"))
        cycle_s = (time.monotonic() - start_s) / arguments.kills
        with serving(folder, config, pinned=False) as server, closing(Traders(server, traders)) as clients:
            totals = clients.audit()
            check_log(server, tally)
        with serving(folder, config, pinned=False) as server:
            check_replay(server, traders)
            check_log(server, tally)
    tally["different snapshots restarted from"] = len(snapshots)
    tally["requests sent again"] = sum(trader.requests_resent for trader in traders)
    tally["FIX reports recovered by resend"] = sum(trader.reports_recovered for trader in traders)
    print(f"{arguments.kills} kills, one each {cycle_s:.2f} s: nothing lost or doubled in {totals}")
    print(", ".join(f"{count:,} {what}" for what, count in tally.items()), f"({conditions(server)})")


if __name__ == "__main__":
    main()
