"""Tries every wire request, route and command at a usual size, and at ten times it in each of four ways.

It shows what grows faster than its answer, and what holds the trading thread too long. See docs/performance.md.
"""

import argparse
import gc
import os
import socket
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

sys.path.append(str(Path(__file__).parents[1]))  # last, so that an installed build is the one measured

import tests.support.plain_names  # noqa: F401

# isort: split
from bench.tenfold import control, wire
from bench.tenfold.trial import HARMLESS, Sample, Trial, sample
from bench.tenfold.world import Size, World
from gateway.day.exchange import COMPILED
from gateway.shell.server import COLLECTOR_THRESHOLDS

USUAL = Size(orders=10_000, symbols=500, sessions=20, days=10)
FACTOR = 10
MAX_HOLD_NS = 250_000_000
GROWTH_ALLOWED = 2.0  # times the growth of the answer
NOISE_NS = 1_000_000  # less growth than this is not reported
REPEATS = 5  # of a harmless trial in one round
REPEAT_NS = 20_000_000  # unless they have taken this long

Figures = dict[str, Sample]  # by trial


def all_trials() -> list[Trial]:
    return [*wire.trials(), *control.trials()]


def untried(trials: list[Trial]) -> list[str]:
    return sorted({*wire.subjects(), *control.subjects()} - {trial.subject for trial in trials})


def measure(size: Size, trials: list[Trial], rounds: int) -> Figures:
    """The median time and answer of each trial, and its longest hold."""
    samples: dict[str, list[Sample]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))  # where the feeds send
        world = World(size, Path(folder), udp)
        world.build()
        for stage in [*dict.fromkeys(trial.stage for trial in trials)] * rounds:
            with world.opened():
                for trial in (each for each in trials if each.stage == stage):
                    taken = [sample(trial, world)]
                    while stage == HARMLESS and len(taken) < REPEATS and sum(s.busy_ns for s in taken) < REPEAT_NS:
                        taken.append(sample(trial, world))
                    samples[trial.name] += taken
    columns = {name: list(zip(*taken)) for name, taken in samples.items()}
    return {name: Sample(median(busy), median(answer), max(hold)) for name, (busy, answer, hold) in columns.items()}


def ratios(usual: Sample, larger: Sample) -> tuple[float, float]:
    """Of the time, and of the answer."""
    return larger.busy_ns / max(1, usual.busy_ns), max(1, larger.answer_bytes) / max(1, usual.answer_bytes)


def faults(usual: Sample, larger: dict[str, Sample]) -> list[str]:
    found = []
    for way, figures in {"usual size": usual, **larger}.items():
        time, answer = ratios(usual, figures)
        if time > GROWTH_ALLOWED * max(1, answer) and figures.busy_ns - usual.busy_ns > NOISE_NS:
            found.append(f"{way}: {time:.1f}x the time ({figures.busy_ns / 1e6:.1f} ms) for {answer:.1f}x the answer")
        if figures.hold_ns > MAX_HOLD_NS:
            found.append(f"{way}: holds the trading thread for {figures.hold_ns / 1e6:.0f} ms")
    return found


def report(usual: Figures, larger: dict[str, Figures]) -> None:
    print(f"Under each size: the time, and in brackets the answer, at {FACTOR} times it against the usual size.\n")
    print(f"| | Usual ms | Answer, bytes | {' | '.join(way.title() for way in larger)} | Longest hold, ms |")
    print("|--" * (4 + len(larger)) + "|")
    found = []
    for name, base in usual.items():
        grown = {way: figures[name] for way, figures in larger.items()}
        cells = " | ".join("{:.1f}x ({:.1f}x)".format(*ratios(base, each)) for each in grown.values())
        hold_ms = max(each.hold_ns for each in (base, *grown.values())) / 1e6
        print(f"| {name} | {base.busy_ns / 1e6:.2f} | {base.answer_bytes:,.0f} | {cells} | {hold_ms:.1f} |")
        found += [f"- {name}, {fault}" for fault in faults(base, grown)]
    print(f"\n{len(usual)} trials, and {len(found)} findings", *found, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for way, count in USUAL._asdict().items():
        parser.add_argument(f"--{way}", type=int, default=count, help="the usual size (default: %(default)s)")
    parser.add_argument("--grow", nargs="*", choices=Size._fields, default=Size._fields, help="only these sizes")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the trials with this in their names")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    size = Size(*(getattr(arguments, way) for way in Size._fields))
    trials = all_trials()
    if missing := untried(trials):
        sys.exit(f"bench/tenfold/ has no trial of: {', '.join(missing)}")
    trials = [trial for trial in trials if arguments.only in trial.name]
    if not trials or min(*size, arguments.rounds) < 1:
        parser.error("each number must be at least 1, and --only must match a trial")
    gc.freeze()  # as the server does
    gc.set_threshold(*COLLECTOR_THRESHOLDS)
    print(f"{size}, {'compiled' if COMPILED else 'interpreted'} build, load average {os.getloadavg()[0]:.1f}")
    usual = measure(size, trials, arguments.rounds)
    larger = {way: size._replace(**{way: FACTOR * getattr(size, way)}) for way in arguments.grow}
    report(usual, {way: measure(each, trials, arguments.rounds) for way, each in larger.items()})


if __name__ == "__main__":
    main()
