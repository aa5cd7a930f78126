"""Check an instance document (nested dicts, as TOML gives them) against the schema."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from capexp.errors import did_you_mean
from capexp.messages import Message
from capexp.schema import limits
from capexp.schema.consistency import centres_of, contradictions, is_of_people_alone, respelt
from capexp.schema.documents import Document, Label, period_labels, plain
from capexp.schema.error_keys import ERROR_KEYS, read_error_key
from capexp.schema.findings import REPORTED, Findings
from capexp.schema.keys import FORMAT_VERSION, GROUPS, KEYS, SECTIONS, SPELLINGS, STAND_INS, STRUCTURE, Key, Section
from capexp.schema.read_options import read_option
from capexp.schema.scenario_keys import check_scenarios
from capexp.schema.values import BadValue, read_deviation, show

# Keys from the top of the document down to a value; a final int is a position in a list.
KeyPath = tuple[str | int, ...]
# A file's name, or a function that tells where in a file a key was read.
Source = str | Callable[[KeyPath], str]

_HOMES: dict[Section, str] = {
    "plant": "at the top of the file, before the first [section]",
    "labour": "under [labour]",
    "technologies": "under a [technologies.NAME]",
    "items": "under an [items.NAME]",
}


def validate(document: Mapping[str, Any], source: Source = "", findings: Findings | None = None) -> Document:
    """A clean copy of the document, or one InputError with all of its problems, after any already in `findings`."""
    checker = _Checker(plain(document, source(()) if callable(source) else source), source, findings or Findings())
    clean = checker.check()
    checker.findings.raise_problems()
    return clean


class _Checker:
    """Copies a document key by key, reporting each problem and going on. A value that is refused is copied as None."""

    def __init__(self, document: Document, source: Source, findings: Findings) -> None:
        self.document, self.source, self.findings = document, source, findings
        self.periods: list[Label] = []
        self.names: dict[str, dict[str, Any]] = {}
        self.of_people_alone = False

    def report(self, path: KeyPath, text: str, fix: str) -> None:
        place = self.source(path) if callable(self.source) else self.source
        subject = ".".join(part for part in path if isinstance(part, str))
        position = path[-1]
        if isinstance(position, int):
            by_period = "shift_premium" not in path and position < len(self.periods)
            subject += f" in period {self.periods[position]}" if by_period else f", value {position + 1},"
        self.findings.add(Message(text, fix, place=place, subject=subject))

    def check(self) -> Document:
        if not self.version_is_known():
            return {}
        self.document = self.respell((), self.document)
        self.periods = self.read_periods()
        self.names = {group: self.read_group(group) for group in GROUPS}
        self.names["centres"] = dict.fromkeys(centres_of(self.names["technologies"]))
        self.of_people_alone = is_of_people_alone(self.names["technologies"])
        if not self.size_is_allowed():
            return {}
        top = {name: value for name, value in self.document.items() if name not in STRUCTURE}
        clean = {
            "format_version": FORMAT_VERSION,
            "periods": self.periods,
            **self.read_section("plant", (), top),
            "labour": self.read_section("labour", ("labour",), self.document.get("labour", {})),
        }
        for group in GROUPS:
            tables = self.names[group].items()
            clean[group] = {name: self.read_section(group, (group, name), table) for name, table in tables}
        if clean["labour"].get("initial_shifts") == {}:  # it says nothing, and a workbook could not hold it
            del clean["labour"]["initial_shifts"]
        clean |= self.read_optional_section("read", read_option)
        clean |= self.read_optional_section("errors", partial(read_error_key, items=self.names["items"]))
        for problem in contradictions(clean):
            self.report(*problem)
        # A fault of the plant itself would be found again in every scenario.
        if self.document.get("scenarios", {}) != {} and not self.findings.problems:
            clean["scenarios"] = check_scenarios(self.document["scenarios"], clean, validate, self.report)
        return clean

    def version_is_known(self) -> bool:
        path, version = ("format_version",), self.document.get("format_version", FORMAT_VERSION)
        if type(version) not in (int, float) or not version >= FORMAT_VERSION:
            self.report(
                path, f"is {show(version)}, which is not a format version.", f"Write {FORMAT_VERSION}, or leave it out."
            )
        elif version > FORMAT_VERSION:
            self.report(
                path,
                f"is {show(version)}, a newer format than this capexp reads ({FORMAT_VERSION}).",
                "Upgrade capexp.",
            )
        else:
            return True
        return False

    def size_is_allowed(self) -> bool:
        counts = len(self.names["items"]), len(self.names["technologies"]), len(self.periods)
        if math.prod(counts) > limits.SIZE:
            self.report(
                ("items",),
                f"x technologies x periods is {' x '.join(map(str, counts))}, above the limit of {limits.SIZE:,}.",
                "Group items into families, or use longer periods.",
            )
        return math.prod(counts) <= limits.SIZE

    def respell(self, path: KeyPath, table: Document) -> Document:
        for other, name in SPELLINGS.items():
            if other in table and name in table:
                self.report((*path, other), f"is another spelling of {name}, which is given too.", "Keep one.")
        return respelt(table)

    def read_periods(self) -> list[Label]:
        try:
            labels = period_labels(self.document.get("periods"))
        except BadValue as problem:
            self.report(("periods",), problem.text, problem.fix)
            return []
        for label, count in Counter(labels).items():
            if count > 1:
                self.report(("periods",), f"has {show(label)} {count} times.", "Give each period its own label.")
        return labels

    def read_optional_section(self, section: str, read: Callable[[str, Any], Any]) -> Document:
        """The section under its name, with each value as `read` gives it; or nothing, if that leaves it empty."""
        given, clean = self.document.get(section, {}), {}
        for name, value in given.items() if self.is_section((section,), given) else ():
            try:
                checked = None if value is REPORTED else read(name, value)
                if checked is not None:
                    clean[name] = checked
            except BadValue as problem:
                self.report((section, name, *problem.keys), problem.text, problem.fix)
        return {section: clean} if clean else {}

    def is_section(self, path: KeyPath, table: Any) -> bool:
        if not isinstance(table, dict):
            self.report(path, f"is {show(table)}, but it is a section.", f"Start it with [{'.'.join(map(str, path))}].")
        return isinstance(table, dict)

    def read_group(self, group: str) -> dict[str, Any]:
        tables = self.document.get(group)
        if not isinstance(tables, dict) or not tables:
            state = show(tables) if tables else "missing"
            self.report((group,), f"is {state}.", f"Give each one a section of its own: [{group}.NAME].")
            return {}
        if any(not name.strip() for name in tables):
            self.report((group,), "has an entry with a blank name.", "Name it.")
        return tables

    def read_section(self, section: Section, path: KeyPath, table: Any) -> Document:
        if not self.is_section(path, table):
            return {}
        keys, table = SECTIONS[section], self.respell(path, table)
        for name in table:
            if name not in keys:
                self.report((*path, name), *_unknown_key(name, section))
        clean = {}
        for key in keys.values():
            if key.name in table:
                clean[key.name] = self.read_key(key, (*path, key.name), table[key.name])
            elif key.required and STAND_INS.get(key.name) not in table:
                self.report_missing(key, path)
        return clean

    def report_missing(self, key: Key, path: KeyPath) -> None:
        if self.of_people_alone and key.without_machines is not None:
            return
        fix = f"Add it: {key.meaning[0].lower()}{key.meaning[1:]}."
        if key.name in STAND_INS:
            fix += f" Or give {STAND_INS[key.name]}."
        if key.name == "investment":
            fix += " Write 0 for work that needs no machines."
        self.report((*path, key.name), "is missing.", fix)

    def read_key(self, key: Key, path: KeyPath, value: Any) -> Any:
        if not (key.by and isinstance(value, dict)):
            return self.read_series(key, path, value)
        known = self.names[key.by]
        for name in value:
            if known and name not in known:
                self.report(path, f'names "{name}", which is not in {key.by}.', did_you_mean(name, known))
        return {name: self.read_series(key, (*path, name), inner) for name, inner in value.items()}

    def read_series(self, key: Key, path: KeyPath, value: Any) -> Any:
        if value is REPORTED:
            return None
        if key.list_example and not isinstance(value, list):
            self.report(path, f"is {show(value)}, but it is a list with {key.list_example[0]}.", key.list_example[1])
            return None
        if not (key.per and isinstance(value, list)):
            return self.read_value(key, path, value)
        if key.per == "period" and self.periods and len(value) != len(self.periods):
            self.report(
                path,
                f"has {len(value)} values, but there are {len(self.periods)} periods.",
                "Give one value per period, or one number for all.",
            )
        return [self.read_value(key, (*path, position), inner) for position, inner in enumerate(value)]

    def read_value(self, key: Key, path: KeyPath, value: Any) -> Any:
        kind = key.in_a_list if key.in_a_list and isinstance(path[-1], int) else key.kind
        try:
            if value is not REPORTED:
                return read_deviation(value) if key.name == "deviation" else kind.read(value)
        except BadValue as problem:
            self.report(path, problem.text, problem.fix)
        return None


def _unknown_key(name: str, section: Section) -> tuple[str, str]:
    """What is wrong with a key that this section does not have, and the fix."""
    if name == "demand_file" and section == "plant":
        return "works only in a file.", "Give the table as Instance(document, demand=...)."
    at_the_top = (*STRUCTURE, "demand_file")
    homes = dict.fromkeys(at_the_top, _HOMES["plant"]) | dict.fromkeys(ERROR_KEYS, "under [errors]")
    homes |= {key.name: _HOMES[key.section] for key in KEYS}
    if name in homes:
        return "is in the wrong place.", f"Put it {homes[name]}."
    return "is not a known key.", did_you_mean(name, [*SECTIONS[section], *(at_the_top if section == "plant" else ())])
