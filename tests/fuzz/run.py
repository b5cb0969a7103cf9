"""Runs the targets under atheris, one to a core, and carries on past what they find. `make fuzz` calls it."""

import argparse
import os
import random
import re
import sys
import time
import traceback
from hashlib import sha256
from multiprocessing import active_children, get_context
from multiprocessing.connection import wait
from pathlib import Path

import atheris

# After the installed packages, so that the build under test is theirs and only the tests come from the checkout.
sys.path.append(str(Path(__file__).parents[2]))

from tests.support.paths import CHECKOUT
from tests.support.plain_names import real_name

# The readers are what is fuzzed, and not the engine. atheris includes by top-level package but excludes by module.
INCLUDED = [real_name(package) for package in ("specs", "gateway", "testfloor", "tests")]
ENGINE = [".".join(path.relative_to(CHECKOUT).with_suffix("").parts) for path in CHECKOUT.glob("engine/**/*.py")]
with atheris.instrument_imports(include=INCLUDED, exclude=[real_name(module) for module in ENGINE]):
    from gateway.day.exchange import COMPILED
    from tests.fuzz.choices import Choices
    from tests.fuzz.targets import TARGETS

BUILD = "compiled" if COMPILED else "interpreted"
INPUT_BYTES = 512


def kind_of(report):
    """The same for every failure of one type at one place."""
    places, errors = re.findall(r'File ".*", line \d+', report), re.findall(r"^[\w.]+(?:Error|error)\b", report, re.M)
    return sha256(repr((places[-1:], errors[-1:])).encode()).hexdigest()[:8]


def fuzz(name, seconds, folder):
    """Compiled code reports no coverage, so the builds share a corpus and the interpreted one leads the way."""
    corpus, shortest, executions = folder / "corpus" / name, {}, 0
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in range(64):
        (corpus / f"seed-{seed}").write_bytes(random.Random(seed).randbytes(INPUT_BYTES * (1 + seed) // 64))

    def execute(data):
        nonlocal executions
        executions += 1
        try:
            TARGETS[name](Choices(data))
        except Exception:
            report = traceback.format_exc()
            kind = kind_of(report)
            if len(data) < shortest.get(kind, sys.maxsize):
                shortest[kind] = len(data)
                (folder / f"{name}-{BUILD}-{kind}.finding").write_text(f"{name} {data.hex()}\n{report}")
        if time.process_time() > seconds:
            spent = f"{executions} executions, {time.process_time():.0f} s of processor time"
            print(f"{name}, {BUILD}: {spent}, {len(shortest)} findings", flush=True)
            os._exit(bool(shortest))  # atheris.Fuzz never returns

    os.dup2(os.open(folder / f"{name}-{BUILD}.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644), 2)
    flags = [f"-max_len={INPUT_BYTES}", "-len_control=0", "-timeout=120", f"-artifact_prefix={folder}/{name}-{BUILD}-"]
    atheris.Setup([name, str(corpus), *flags], execute)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", action="append", choices=TARGETS, help="default: all")
    parser.add_argument("--seconds", type=int, default=300, help="of processor time for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="targets at a time")
    parser.add_argument("--folder", type=Path, default=Path("build/fuzz"), help="for the corpus, logs and findings")
    options = parser.parse_args()
    workers = [
        get_context("fork").Process(target=fuzz, args=(name, options.seconds, options.folder), name=name)
        for name in options.target or TARGETS
    ]
    for worker in workers:
        while len(running := active_children()) >= options.jobs:
            wait([each.sentinel for each in running])
        worker.start()
    for worker in workers:
        worker.join()
    if failed := [worker.name for worker in workers if worker.exitcode]:
        sys.exit(f"Failed on the {BUILD} build: {', '.join(failed)}. See {options.folder}.")


if __name__ == "__main__":
    main()
