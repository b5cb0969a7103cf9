"""Scenario files: defaults, scenarios and cases, resolved into flat scenarios and checked."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import Field, ValidationError

import specs
from gateway.errors import UserError
from gateway.validation import KeyPath, UserModel, first_fault, key_lines, parse_toml, read_text, suggest
from testfloor.client import EQUITIES_PROTOCOLS, OPTIONS_PROTOCOLS
from testfloor.scenarios.scenario import PartyKeys, Scenario, ScenarioKeys
from testfloor.scenarios.steps import OPTIONS_KEYS, OPTIONS_VENUE, SIDES, ScenarioStep

BUNDLED = Path(specs.__file__).with_name("scenarios")


class Case(ScenarioKeys):
    name: str = Field(min_length=1)


class Written(Case):
    case: list[Case] = Field(default=[])


class ScenarioFile(UserModel):
    defaults: ScenarioKeys = Field(default_factory=ScenarioKeys)
    scenario: list[Written] = Field(min_length=1)


def find_files(paths: Iterable[Path]) -> list[Path]:
    files: list[Path] = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
        elif found := sorted(file for file in path.rglob("[!.]*") if file.suffix.lower() == ".toml"):
            files += found
        else:
            raise UserError(f"{path} holds no .toml files")
    return list(dict.fromkeys(files))


def load_files(paths: Iterable[Path]) -> dict[Path, list[Scenario]]:
    """Reads them all before it complains, with a line for each bad file."""
    files, faults = {}, []
    for path in find_files(paths):
        try:
            files[path] = load_scenarios(path)
        except UserError as error:
            faults.append(str(error))
    if faults:
        raise UserError("\n".join(faults))
    return files


def load_scenarios(path: Path) -> list[Scenario]:
    text = read_text(path)
    file = parse_toml(text, ScenarioFile, str(path))
    lines = key_lines(text)

    def placed(level: ScenarioKeys, *keys: str | int) -> ScenarioKeys:
        for index, step in enumerate(level.steps):
            step.place(lines.get((*keys, "steps", index)))
        return level

    defaults = placed(file.defaults, "defaults")
    scenarios = []
    for index, written in enumerate(file.scenario):
        keys: KeyPath = ("scenario", index)
        common = _merged(defaults, placed(written, *keys))
        if not written.case:
            scenarios.append(Scenario(written.name, path, lines.get(keys), _settled(common)))
        for number, case in enumerate(written.case):
            terms = _merged(common, placed(case, *keys, "case", number))
            scenarios.append(
                Scenario(f"{written.name}: {case.name}", path, lines.get((*keys, "case", number)), _settled(terms))
            )
    for scenario in scenarios:
        for line, fault in _faults(scenario):
            raise UserError(f"{scenario.place(line)}: {fault}")
    return scenarios


def _merged(outer: ScenarioKeys, inner: ScenarioKeys) -> ScenarioKeys:
    values = {key: getattr(inner if key in inner.model_fields_set else outer, key) for key in ScenarioKeys.model_fields}
    values |= {key: getattr(outer, key) + getattr(inner, key) for key in ("rules", "steps")}
    tables = ("port", "firm", "venue", "symbol", "options_class", "parties")
    values |= {key: getattr(outer, key) | getattr(inner, key) for key in tables}
    for name in outer.parties.keys() & inner.parties.keys():
        old, new = outer.parties[name], inner.parties[name]
        protocol = new.protocol or old.protocol
        values["parties"][name] = PartyKeys(protocol=protocol, port=old.port | new.port, firm=old.firm | new.firm)
    return ScenarioKeys.model_construct(outer.model_fields_set | inner.model_fields_set, **values)


def _settled(terms: ScenarioKeys) -> ScenarioKeys:
    """With the defaults that depend on the kind of venue."""
    spoken = OPTIONS_PROTOCOLS if terms.is_options else EQUITIES_PROTOCOLS
    protocols = [protocol for protocol in terms.protocols if protocol in spoken]
    quote = terms.quote if "quote" in terms.model_fields_set else terms.usual_quote
    return terms.model_copy(update={"protocols": protocols, "quote": quote})


def _faults(scenario: Scenario) -> Iterator[tuple[int | None, str]]:
    """The errors that show only once a scenario is merged, each with its line."""
    terms = scenario.terms
    if not any(step.checks for step in terms.steps):
        yield None, f"{scenario.name!r} checks nothing; add expect, bids or asks to a step"
    if not terms.protocols:
        yield None, f"none of these protocols is spoken on {', '.join(terms.venues)}"
    if terms.is_options and terms.symbol:
        yield None, "symbol: an options scenario has `class` and `series` instead"
    if not terms.is_options:
        for level in (terms, *terms.steps):
            for key in sorted(level.model_fields_set & {"series", "options_class", *OPTIONS_KEYS}):
                line = level.line if isinstance(level, ScenarioStep) else None
                yield line, f'{key.removeprefix("options_")}: this key needs venues = "{OPTIONS_VENUE}"'
    ids: list[str] = []
    orders = 0
    for step in terms.steps:
        if step.action in SIDES:
            for order in filter(None, (step, step.contra)):
                orders += 1
                ids += [order.id or "", str(orders)]
        described = [*(step.expect or ()), *(step.bids or ()), *(step.asks or ())]
        named = (step.subject, step.respond_to, step.answer_to, *(step.filled or ()), *(step.explain or ()))
        for name in (*named, *(item.id for item in described)):
            if name is not None and name not in ids:
                yield step.line, f"no earlier order has the id {name!r}; {suggest(name, filter(None, ids))}"
    for venue in terms.venues:
        try:
            scenario.config(venue, terms.protocols[0])
        except ValidationError as error:
            keys, cause = first_fault(error)
            yield None, f"{keys[-1] if keys else 'settings'}: {cause}"
