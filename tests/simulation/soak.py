"""Runs seeds of the simulation: `make soak`, or `make soak ARGS="--seed N"` to replay one."""

import argparse
import gc
import os
import signal
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))  # last, so that an installed build is the one tested

import tests.support.plain_names  # noqa: F401

# isort: split
from gateway.day.exchange import COMPILED
from tests.simulation.twins import Twins
from tests.simulation.world import World

HALVES = ("audit", "restarts")
PROGRESS_SEEDS = 1_000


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


def run_seed(halves, shows, seed):
    """Its counts, the tracebacks of its failures, and the processor time that it took."""
    counts, failure, start_s = Counter(), "", time.process_time()
    gc.collect(0)
    for half in halves:
        simulation = World(seed) if half == "audit" else Twins(seed)
        try:
            counts += simulation.run()
        except Exception:
            failure += traceback.format_exc(-3)
        for site in simulation.sites if shows else ():
            show(site)
    return counts, failure, time.process_time() - start_s


@contextmanager
def workers(jobs):
    """Gives a `map`. The collector runs only between seeds, and passes over all that was there before them."""
    gc.freeze()
    gc.disable()
    pool = ProcessPoolExecutor(jobs, get_context("fork")) if jobs > 1 else None
    try:
        yield pool.map if pool else map
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
        gc.enable()
        gc.unfreeze()


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10_000, help="how many to run")
    parser.add_argument("--first", type=int, default=0, help="the seed to start from")
    parser.add_argument("--seed", type=int, help="run this one alone, and print its wire and its log")
    parser.add_argument("--only", choices=HALVES, help="run one half of each seed")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="processes; by default, one to a core")
    options = parser.parse_args(arguments)
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    seeds = range(options.first, options.first + options.seeds) if options.seed is None else [options.seed]
    run = partial(run_seed, [options.only] if options.only else HALVES, options.seed is not None)
    counts, failures, spent_s = Counter(), 0, 0
    with workers(min(options.jobs, len(seeds))) as spread:
        for start in range(0, len(seeds), PROGRESS_SEEDS):
            batch = seeds[start : start + PROGRESS_SEEDS]
            for seed, (counted, failure, seconds) in zip(batch, spread(run, batch)):
                counts += counted
                spent_s += seconds
                if failure:
                    failures += 1
                    print(failure + replay_advice(seed), flush=True)
            if len(batch) == PROGRESS_SEEDS:
                print(f"seeds {seeds[0]} to {batch[-1]}: {failures} failed, {spent_s:.0f} s so far", flush=True)
    for name, count in sorted(counts.items()):
        print(f"{count:>12,} {name}")
    build = "compiled" if COMPILED else "interpreted"
    print(f"{len(seeds):,} seeds, {failures} failed, {spent_s:.0f} s of processor time, {build}")
    return 1 if failures else 0


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the workers end too
    sys.exit(main(sys.argv[1:]))
