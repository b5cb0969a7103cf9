"""Results in words, and as JUnit XML."""

import textwrap
from collections import Counter
from collections.abc import Sequence

from testfloor.junit import JunitCase, Problem, junit_xml
from testfloor.scenarios.runner import Result, Verdict

_LABELS = {Verdict.FAILED: "FAIL", Verdict.NOT_APPLICABLE: "n/a "}


def describe(results: Sequence[Result]) -> list[str]:
    """A paragraph for each thing that did not pass. Runs that went the same way share one."""
    runs: dict[tuple[Verdict, str, str, str], list[str]] = {}
    for result in results:
        if result.verdict is not Verdict.PASSED:
            key = (result.verdict, result.scenario.name, result.scenario.place(result.line), result.why)
            runs.setdefault(key, []).append(result.run)
    return [
        f"{_LABELS[verdict]} {name} [{', '.join(names)}]\n{textwrap.indent(f'{place}: {why}', '     ')}"
        for (verdict, name, place, why), names in runs.items()
    ]


def tally(results: Sequence[Result]) -> str:
    counts = Counter(result.verdict for result in results)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict)


def junit(results: Sequence[Result]) -> bytes:
    """A suite for each file, and a case for each run."""
    by_file: dict[str, list[JunitCase]] = {}
    for result in results:
        case = JunitCase(f"{result.scenario.name} [{result.run}]", result.duration_s, _problem(result))
        by_file.setdefault(str(result.scenario.path), []).append(case)
    return junit_xml(by_file)


def _problem(result: Result) -> Problem | None:
    if result.verdict is Verdict.PASSED:
        return None
    text = f"{result.scenario.place(result.line)}: {result.why}"
    return Problem("failure" if result.verdict is Verdict.FAILED else "skipped", text.partition("\n")[0], text)
