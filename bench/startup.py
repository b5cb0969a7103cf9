"""From exec to ready with 12,000 symbols and an ITCH port: `python -m bench.startup`."""

import itertools
import json
import statistics
import string
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.harness import port_table

FEW, MANY = 10, 12_000
RUNS = 5
TARGET_S = 2.0
HEADER = "Symbol|Security Name|Market Category|Test Issue|Financial Status|Round Lot Size|ETF|NextShares\n"
VENUE = '[control]\nlisten = "127.0.0.1:0"\n[[venue]]\nname = "BX"\nsymbols_file = "symbols.txt"\n'


def directory(count: int) -> str:
    names = itertools.islice(map("".join, itertools.product(string.ascii_uppercase, repeat=4)), count)
    rows = (
        f"{name}|{name} Inc. - Common Stock|{'QGS'[at % 3]}|N|N|{(100, 40)[at % 2]}|N|N\n"
        for at, name in enumerate(names)
    )
    return "".join([HEADER, *rows, "File Creation Time: 0102202621:31|||||||\n"])


def time_to_ready(folder: str) -> tuple[float, bool]:
    """The seconds that it took, and whether the build is compiled."""
    files = ["--config", f"{folder}/testfloor.toml", "--data-dir", f"{folder}/data"]
    command = [sys.executable, "-P", "-m", "testfloor", "serve", *files, "--log-format", "json"]
    began_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            for record in map(json.loads, server.stdout or ()):
                if record["event"] == "ready":
                    return time.perf_counter() - began_s, record["compiled"]
        finally:
            server.kill()
    sys.exit("the server did not start")


def start_and_restart(count: int) -> tuple[float, float, bool]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "symbols.txt").write_text(directory(count))
        Path(folder, "testfloor.toml").write_text(VENUE + port_table("orders", "ouch5") + port_table("feed", "itch"))
        (start_s, compiled), (restart_s, _) = time_to_ready(folder), time_to_ready(folder)
    return start_s, restart_s, compiled


def main() -> int:
    few, many = zip(*[(start_and_restart(FEW), start_and_restart(MANY)) for _ in range(RUNS)])
    print(f"{'compiled' if many[0][2] else 'interpreted'}, median of {RUNS}")
    slowest_s = 0.0
    for column, name in enumerate(("a new day", "a restart")):
        few_s, many_s = (statistics.median(run[column] for run in runs) for runs in (few, many))
        print(f"{name}: {many_s:.2f} s with {MANY:,} symbols, {few_s:.2f} s with {FEW}: {many_s / few_s:.1f}x")
        slowest_s = max(slowest_s, many_s)
    return int(slowest_s >= TARGET_S)


if __name__ == "__main__":
    sys.exit(main())
