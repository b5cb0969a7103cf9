"""Runs seeds of the simulation: `make soak`, or `make soak ARGS="--seed N"` to replay one."""

import argparse
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))  # last, so that an installed build is the one tested

import tests.support.plain_names  # noqa: F401

# isort: split
from gateway.day.exchange import COMPILED
from tests.simulation.twins import Twins
from tests.simulation.world import World


def replay_advice(seed):
    return f'seed {seed} failed. Replay it with: make soak ARGS="--seed {seed}"'


def show(site):
    for port in site.config.ports:
        print(port.name, port.protocol, port.venue, port.firm)
    for capture in site.captures:
        print(f"\n{capture.port} sent {bytes(capture.asked)}".replace("\\x01", "|"))
        print(f"and read {capture.arrived} bytes of {bytes(capture.told)}".replace("\\x01", "|"))
    for notice in site.notices:
        print(notice.level, notice.port, notice.code, notice.text)


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10_000, help="how many to run")
    parser.add_argument("--first", type=int, default=0, help="the seed to start from")
    parser.add_argument("--seed", type=int, help="run this one alone, and print its wire and its log")
    halves = {"audit": World, "restarts": Twins}
    parser.add_argument("--only", choices=halves, help="run one half of each seed")
    options = parser.parse_args(arguments)
    seeds = range(options.first, options.first + options.seeds) if options.seed is None else [options.seed]
    counts, failures = Counter(), 0
    for seed in seeds:
        failure = ""
        for half in [options.only] if options.only else halves:
            simulation = halves[half](seed)
            try:
                counts += simulation.run()
            except Exception:
                failure += traceback.format_exc(-3)
            for site in simulation.sites if options.seed is not None else ():
                show(site)
        if failure:
            failures += 1
            print(failure + replay_advice(seed), flush=True)
    for name, count in sorted(counts.items()):
        print(f"{count:>12,} {name}")
    build = "compiled" if COMPILED else "interpreted"
    print(f"{len(seeds):,} seeds, {failures} failed, {time.process_time():.0f} s of processor time, {build}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
