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
from tests.simulation.world import World


def replay_advice(seed):
    return f'seed {seed} failed. Replay it with: make soak ARGS="--seed {seed}"'


def show(world):
    for port in world.config.ports:
        print(port.name, port.protocol, port.venue, port.firm)
    for capture in world.captures:
        print(f"\n{capture.port} sent {bytes(capture.asked)}".replace("\\x01", "|"))
        print(f"and read {capture.arrived} bytes of {bytes(capture.told)}".replace("\\x01", "|"))
    for notice in world.notices:
        print(notice.level, notice.port, notice.code, notice.text)


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10_000, help="how many to run")
    parser.add_argument("--first", type=int, default=0, help="the seed to start from")
    parser.add_argument("--seed", type=int, help="run this one alone, and print its wire and its log")
    options = parser.parse_args(arguments)
    seeds = range(options.first, options.first + options.seeds) if options.seed is None else [options.seed]
    counts, failures = Counter(), 0
    for seed in seeds:
        world, failure = World(seed), ""
        try:
            counts += world.run()
        except Exception:
            failures, failure = failures + 1, traceback.format_exc(-3) + replay_advice(seed)
        if options.seed is not None:
            show(world)
        if failure:
            print(failure, flush=True)
    for name, count in sorted(counts.items()):
        print(f"{count:>12,} {name}")
    build = "compiled" if COMPILED else "interpreted"
    print(f"{len(seeds):,} seeds, {failures} failed, {time.process_time():.0f} s of processor time, {build}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
