"""A certificate as JUnit XML, and as a page that needs no other file."""

from html import escape

from testfloor.certification.judge import StepResult
from testfloor.certification.run import Certificate
from testfloor.junit import JunitCase, Problem, junit_xml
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
    return junit_xml({f"certification.{certificate.protocol}": [*map(_case, certificate.verdicts)]})


def _case(verdict: StepResult) -> JunitCase:
    problem = (
        None if verdict.passed else Problem("failure", verdict.failure, f"{verdict.failure}\nMend: {verdict.mend}")
    )
    return JunitCase(verdict.step.name, verdict.duration_s, problem, "\n".join(map(message_line, verdict.messages)))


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


def _section(verdict: StepResult) -> str:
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
