"""Results in words, and as JUnit XML."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from xml.etree import ElementTree

from testfloor.scenarios.runner import Result, Verdict

_LABELS = {Verdict.FAILED: "FAIL", Verdict.NOT_APPLICABLE: "n/a "}
_ELEMENTS = {Verdict.FAILED: "failure", Verdict.NOT_APPLICABLE: "skipped"}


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
    by_file: dict[str, list[Result]] = {}
    for result in results:
        by_file.setdefault(legal_in_xml(str(result.scenario.path)), []).append(result)
    root = ElementTree.Element("testsuites", _totals(results))
    for file, members in by_file.items():
        suite = ElementTree.SubElement(root, "testsuite", _totals(members), name=file)
        for result in members:
            name = legal_in_xml(f"{result.scenario.name} [{result.run}]")
            case = ElementTree.SubElement(suite, "testcase", classname=file, name=name, time=f"{result.duration_s:.4f}")
            if result.verdict in _ELEMENTS:
                text = legal_in_xml(f"{result.scenario.place(result.line)}: {result.why}")
                ElementTree.SubElement(case, _ELEMENTS[result.verdict], message=text.partition("\n")[0]).text = text
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _totals(results: Sequence[Result]) -> dict[str, str]:
    counts = Counter(result.verdict for result in results)
    return {
        "tests": str(len(results)),
        "failures": str(counts[Verdict.FAILED]),
        "errors": "0",
        "skipped": str(counts[Verdict.NOT_APPLICABLE]),
        "time": f"{sum(result.duration_s for result in results):.3f}",
    }


def legal_in_xml(text: str) -> str:
    """XML cannot hold these characters, even escaped."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)
