"""JUnit XML, for scenario runs and certificates alike."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple
from xml.etree import ElementTree


class Problem(NamedTuple):
    element: Literal["failure", "skipped"]
    message: str
    text: str


class JunitCase(NamedTuple):
    name: str
    duration_s: float
    problem: Problem | None = None
    output: str | None = None


def junit_xml(suites: Mapping[str, Sequence[JunitCase]]) -> bytes:
    root = ElementTree.Element("testsuites", _totals([case for cases in suites.values() for case in cases]))
    for name, cases in suites.items():
        suite = ElementTree.SubElement(root, "testsuite", _totals(cases), name=_legal(name))
        for case in cases:
            element = ElementTree.SubElement(
                suite, "testcase", classname=_legal(name), name=_legal(case.name), time=f"{case.duration_s:.4f}"
            )
            if problem := case.problem:
                said = ElementTree.SubElement(element, problem.element, message=_legal(problem.message))
                said.text = _legal(problem.text)
            if case.output is not None:
                ElementTree.SubElement(element, "system-out").text = _legal(case.output)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _totals(cases: Sequence[JunitCase]) -> dict[str, str]:
    problems = [case.problem.element for case in cases if case.problem]
    return {
        "tests": str(len(cases)),
        "failures": str(problems.count("failure")),
        "errors": "0",
        "skipped": str(problems.count("skipped")),
        "time": f"{sum(case.duration_s for case in cases):.3f}",
    }


def _legal(text: str) -> str:
    """XML cannot hold these characters, even escaped."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)
