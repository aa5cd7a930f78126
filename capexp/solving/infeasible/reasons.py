"""Why no plan exists, as facts and in sentences. diagnosis.py finds them out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from capexp.messages import Phrase, as_typed, joined, option, with_flags
from capexp.schema.findings import some
from capexp.solving.infeasible.limits import FIX, SHIFTS, name_of_limit

ADDED_CONSTRAINTS = "the added constraints"
_CELLS_NAMED = 12


@dataclass(frozen=True)
class Diagnosis:
    """Why no plan exists. A fact that there was no time to establish is None or empty, and `complete` is False."""

    period: Any = None  # the first that cannot be served
    hours_short: float | None = None  # the fewest machine hours that it lacks
    units_short: dict[str, float] = field(default_factory=dict)  # of items that can only be bought in
    conflict: tuple[str, ...] = ()  # limits that together leave no plan, none of which can be left out
    cures: dict[str, Any] = field(default_factory=dict)  # by key: the nearest value that alone gives a plan
    joint_cure: dict[str, Any] = field(default_factory=dict)  # where none does: values that together give one
    present: dict[str, Any] = field(default_factory=dict)  # what the keys in those two are now
    forecast_can_be_met: bool | None = None
    working_rules: tuple[str, ...] = ()  # that have a plan with the same protection
    complete: bool = True
    centres_short: dict[str, float] = field(default_factory=dict)  # hours_short by centre, where there are several
    shut: tuple[str, ...] = ()  # the technologies that lack hours in that period, and are shut in it
    of_people_alone: bool = False  # whether the plant has no machines to speak of
    # The fixed decisions in the conflict. Each is a dict: decision, technology or centre, period, value, name and
    # place. Under the key "fix", `cures` and `present` have such a list too.
    fixed_in_conflict: tuple[dict[str, Any], ...] = ()
    stranded: tuple[str, ...] = ()  # the items that are wanted in that shutdown, and have no way through it

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> Phrase:
        """The causes and the cures in sentences. It keeps the options that it names as data, as an error's does."""
        return joined("\n", ["No plan exists.", *self._causes(), *self._remedies()])

    def _causes(self) -> Iterator[str]:
        if self.period is not None:
            lacks = [f"{_amount(units)} units of {item}" for item, units in self.units_short.items()]
            if self.hours_short:
                where = ", ".join(f"{_amount(hours)} in {centre}" for centre, hours in self.centres_short.items())
                kind = "working" if self.of_people_alone else "machine"
                lacks.append(f"{_amount(self.hours_short)} {kind} hours" + (f" ({where})" if where else ""))
            by_how_much = f": it lacks {', '.join(lacks)}" if lacks else ""
            if FIX in self.conflict and not lacks:
                yield f"Period {self.period} is the first in which the fixed decisions cannot be kept."
            else:
                yield f"Period {self.period} is the first that cannot be served{by_how_much}."
        if self.shut:
            yield f"It has no hours on {', '.join(self.shut)}: hours_per_shift or utilisation is 0."
        if self.stranded:
            yield f"Nothing else can supply {some(self.stranded)} then."
        if self.forecast_can_be_met and not self.working_rules:
            yield "The forecast itself could be met; only the protection cannot."
        elif self.forecast_can_be_met is False and (self.hours_short or FIX not in self.conflict):
            yield "Even the forecast cannot be met."
        names = [name_of_limit(key) for key in self.conflict]
        cells = self.fixed_in_conflict
        if names == [ADDED_CONSTRAINTS]:
            yield "The plant has a plan, but the added constraints rule it out."
        elif cells:
            others = [name for name in names if name != option(FIX)]
            subject = "This fixed decision" if len(cells) == 1 else "Together, these fixed decisions"
            verb = "conflict" if others else "leave"
            verb += "s" if len(cells) == 1 else ""
            yield f"{subject} {verb} " + ("with " + joined(", ", others) if others else "no plan") + ":"
            yield from _cell_lines([f"{cell['name']} is {cell['value']:,}{_place(cell)}" for cell in cells], "  ")
        elif len(names) == 1:
            yield f"{'One' if self.joint_cure else 'The'} limit at fault is " + names[0] + "."
        elif names:
            yield f"These limits conflict{', among others' if self.joint_cure else ''}:"
            yield from ("  " + name for name in names)

    def _remedies(self) -> Iterator[str]:
        changes = self.cures or self.joint_cure
        if self.cures:
            yield "This change gives a plan:" if len(self.cures) == 1 else "Any one of these changes gives a plan:"
        elif self.joint_cure:
            yield "No one change gives a plan, but these together do:"
        for key, value in changes.items():
            if key == FIX:
                yield from self._changes_to_fixed(value)
                continue
            now = f"(now {as_typed(_in_short(self.present[key]), bare=key == SHIFTS)})"
            value = _in_short(value)
            cure = option(SHIFTS, value or "none") if key == SHIFTS else option("param", {key: value})
            yield "  " + cure + ("  " if len(with_flags(cure) + now) <= 76 else "\n      ") + now
        if "max_shifts" in changes:
            yield "If you give a labour.shift_premium, it needs a value for each added shift."
        if self.shut and not changes:
            yield (
                "To get through a shutdown, an item needs stock (holding_cost), late delivery (backlog_cost), "
                "buying in (outsource_cost) or lost sales (shortage_cost)."
            )
        if self.working_rules:
            yield "Only the rule is at fault. The same protection has a plan under:"
            yield from ("  " + option("rule", rule) for rule in self.working_rules)
        if not self.complete:
            yield "The search for causes was cut short: there may be more, and smaller changes."

    def _changes_to_fixed(self, cells: list[dict[str, Any]] | None) -> Iterator[str]:
        if cells is None:
            yield "  Leave out " + option(FIX)
            return
        yield "  In the fixed decisions, set"
        changes = zip(cells, self.present[FIX], strict=True)
        lines = [f"{new['name']} to {new['value']:,}, not {old['value']:,}{_place(old)}" for new, old in changes]
        yield from _cell_lines(lines, "    ")


def _place(cell: dict[str, Any]) -> str:
    return f" ({cell['place']})" if cell["place"] else ""


def _cell_lines(lines: list[str], indent: str) -> Iterator[str]:
    yield from (indent + line for line in lines[:_CELLS_NAMED])
    if len(lines) > _CELLS_NAMED:
        yield f"{indent}and {len(lines) - _CELLS_NAMED:,} more, which the diagnosis in JSON lists"


def _amount(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


def _in_short(value: Any) -> Any:
    """One number in place of a list that has it in every period."""
    return value[0] if isinstance(value, list) and len(set(value)) == 1 else value
