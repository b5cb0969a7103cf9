"""What each variation of the flow costs alone, as a share of the plain flow's rate. The flows are in flows.py.

Each measurement gets a fresh server on one core, with load.c on another. The flows take turns, and a share compares
two runs of one round. Each figure is the median round, with the lowest and highest in brackets. The share by the
server's processor time is the one that other work on the machine disturbs less.
"""

import argparse
from collections.abc import Iterator
from statistics import median

from flows import CORE_FIX, FLOWS, OPTIONS_FIX, OUCH, measure
from harness import built_driver, count
from tables import markdown, spread

AIM = 0.65
REQUESTS = 180_000  # enough for 100,000 orders, and so for every account
ON_REQUEST = ("itch-unheard", "itch-stopped", "itch-udp")
ON_ANY_WIRE = ("symbols", "drop", "itch", *ON_REQUEST, "replaces")
BASES = {CORE_FIX: "plain", OUCH: "plain", OPTIONS_FIX: "one-series"}
VARIATIONS = {
    CORE_FIX: ("text", "accounts", "expiry", "strict", *ON_ANY_WIRE),
    OUCH: ON_ANY_WIRE,
    OPTIONS_FIX: ("series",),
}
HEADINGS = ("Protocol", "Flow", "Requests a second", "Share", "By processor time", f"Keeps {AIM:.0%}")

Run = tuple[str, str]  # a protocol and a flow
Round = dict[Run, dict[str, float]]


def runs(protocols: list[str], wanted: list[str]) -> Iterator[Run]:
    for protocol in protocols:
        if names := [name for name in VARIATIONS[protocol] if name in wanted]:
            yield from ((protocol, name) for name in (BASES[protocol], *names))


def row(rounds: list[Round], run: Run) -> list[str]:
    protocol, _ = run
    base = protocol, BASES[protocol]
    rate = spread([each[run]["requests_per_s"] for each in rounds], ",.0f")
    if run == base:
        return [*run, rate, "", "", ""]
    shares, busy_shares = (
        [each[run][figure] / each[base][figure] for each in rounds]
        for figure in ("requests_per_s", "requests_per_busy_s")
    )
    return [*run, rate, spread(shares, ".0%"), spread(busy_shares, ".0%"), "yes" if median(shares) >= AIM else "no"]


def main() -> None:
    names = list(dict.fromkeys(name for each in VARIATIONS.values() for name in each))
    usual = [name for name in names if name not in ON_REQUEST]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=names,
        default=usual,
        metavar="FLOW",
        help=f"of {', '.join(names)}; by default all but {', '.join(ON_REQUEST)}",
    )
    parser.add_argument("--protocol", nargs="+", choices=BASES, default=list(BASES))
    parser.add_argument("--rounds", type=count, default=5)
    parser.add_argument("--requests", type=count, default=REQUESTS)
    options = parser.parse_args()
    chosen = list(runs(options.protocol, options.only))
    if not chosen:
        parser.error("none of those flows runs on those protocols")
    with built_driver() as driver:
        rounds = [
            {(protocol, name): measure(driver, FLOWS[name], protocol, options.requests) for protocol, name in chosen}
            for _ in range(options.rounds)
        ]
    print(markdown(HEADINGS, [row(rounds, run) for run in chosen]))


if __name__ == "__main__":
    main()
