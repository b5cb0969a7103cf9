"""A certificate as JUnit XML, and as a page that needs no other file."""

from html import escape
from xml.etree import ElementTree

from testfloor.certification.judge import Verdict
from testfloor.certification.run import Certificate
from testfloor.scenarios.results import legal_in_xml
from testfloor.wording import message_line

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
details { border-top: 1px solid #8884; padding: .4rem 0 }
summary { cursor: pointer }
summary b { display: inline-block; width: 3.5rem }
pre { font-size: 12px; white-space: pre-wrap; overflow-wrap: anywhere; margin: .4rem 0 }
.pass { color: #1a8a4a } .fail { color: #d33c3c } small { opacity: .7 }
</style>
"""


def junit(certificate: Certificate) -> bytes:
    verdicts, name = certificate.verdicts, f"certification.{certificate.protocol}"
    totals = {
        "tests": str(len(verdicts)),
        "failures": str(sum(not verdict.passed for verdict in verdicts)),
        "errors": "0",
        "skipped": "0",
        "time": f"{sum(verdict.duration_s for verdict in verdicts):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, name=name)
    for verdict in verdicts:
        case = ElementTree.SubElement(
            suite, "testcase", classname=name, name=verdict.step.name, time=f"{verdict.duration_s:.3f}"
        )
        if not verdict.passed:
            failure = ElementTree.SubElement(case, "failure", message=legal_in_xml(verdict.failure))
            failure.text = legal_in_xml(f"{verdict.failure}\nMend: {verdict.mend}")
        ElementTree.SubElement(case, "system-out").text = legal_in_xml("\n".join(map(message_line, verdict.messages)))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def html(certificate: Certificate) -> bytes:
    summary = escape(certificate.summary())
    parts = [
        _HEAD,
        f"<title>Testfloor certification. {summary}</title>",
        f'<h1>Testfloor certification</h1><h2 class="{"pass" if certificate.passed else "fail"}">{summary}</h2>',
        *map(_section, certificate.verdicts),
    ]
    if certificate.findings:
        parts.append("<h2>Findings</h2>")
        parts += [
            f"<p><b>{escape(each.code)}</b> ({each.count}): {escape(each.text)}. {escape(each.advice)}</p>"
            for each in certificate.findings
        ]
    return "\n".join([*parts, "</html>\n"]).encode(errors="replace")


def _section(verdict: Verdict) -> str:
    word = "pass" if verdict.passed else "fail"
    note = verdict.step.name if verdict.reached else f"{verdict.step.name}, not reached"
    parts = [
        f"<details{' open' if verdict.reached and not verdict.passed else ''}>",
        f'<summary><b class="{word}">{word.upper()}</b> {escape(verdict.step.title)} <small>{note}</small></summary>',
    ]
    if not verdict.passed:
        parts.append(f'<p class="fail">{escape(verdict.failure)}</p><p><b>Mend:</b> {escape(verdict.mend)}</p>')
    parts += [f"<pre>{escape(message_line(message))}</pre>" for message in verdict.messages]
    return "\n".join([*parts, "</details>"])
