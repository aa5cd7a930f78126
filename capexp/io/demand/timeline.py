"""From the labels of a table to the periods of a plan: matched or put in order, added up, and without subtotals."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from capexp.errors import InputError
from capexp.io.calendar.continuation import following
from capexp.io.calendar.moments import IN_A_YEAR, Moment, from_serial, readings
from capexp.io.calendar.periods import DATE_STYLES, has_fiscal_years, meanings, order_of, pace_of, restore_zeros
from capexp.io.cells.labels import Labels
from capexp.io.demand.column_roles import unit_in
from capexp.io.demand.subtotals import find_subtotals, has_several_lengths
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.totals import ADVICE, mismatch
from capexp.io.text import fold
from capexp.messages import Message
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import show

_MOST_PERIODS = 20_000  # that are filled in between the first and the last


class Timeline:
    """A table's labels in the file's order. Several may spell one *step*, and with `per` several steps make a period.

    `step_of` gives each label's step, and `period_of` each step's position in `periods`, or -1 if it is left out.
    """

    def __init__(self, labels: Sequence[str], layout: Layout, known: Labels | None, options: ReadOptions) -> None:
        self.layout, self.known, self.options, self.per = layout, known, options, options.get("per")
        self.place = layout.sheet.at(layout.header) if layout.across == "period" else layout.sheet.place
        self.unit = unit_in(layout.heading(layout.columns["period"])) if "period" in layout.columns else None
        self.step_of: list[int] = []
        self.steps: list[str] = []
        self.moments: list[Moment | None] = []
        positions: dict[object, int] = {}
        for label, spelt, moment in zip(labels, restore_zeros(labels), self._settle(labels), strict=True):
            is_own = known is not None and not self.per and known.is_spelt(label)
            step = positions.setdefault(fold(label) if is_own or moment is None else moment, len(positions))
            if step == len(self.steps):
                is_told = moment and moment.unit == "day" and "dates" in options
                self.steps.append(label if is_own else moment.label if moment and is_told else spelt)
                self.moments.append(moment)
            self.step_of.append(step)
        self.periods: list[str] = []
        self.period_of = np.full(len(self.steps), -1)
        self.unknown: dict[int, Message] = {}  # why a step is not one of the instance's periods
        self.part_periods: dict[str, str] = {}  # those that the steps cover only in part, with the words for each
        pace = pace_of(self.moments)
        # Dates that are neither months nor weeks apart are those of single orders or days.
        self.has_days = bool(pace and pace.unit == "day" and (len(self.steps) > 1 or self.per))

    def _settle(self, labels: Sequence[str]) -> list[Moment | None]:
        style = self.options.get("dates") or ("weeks" if self.unit == "week" else None)
        first, *others = meanings(labels, style)
        self.is_settled = not others
        needs_order = self.known is None and any(order_of(labels, way) != order_of(labels, first) for way in others)
        if others and (self.per or needs_order):
            label = next(label for label, a, b in zip(labels, first, others[0], strict=True) if a != b)
            day, month = (f"{moment.date:%d %B}".lstrip("0") for moment in readings(label).values())
            raise InputError.at(
                self.place,
                f"{show(label)} could be {day} or {month}, and the other dates do not show which.",
                "Add " + read_with("dates", *DATE_STYLES) + ".",
            )
        for label, moment in zip(labels, first, strict=True):
            if moment is None and {*readings(label)} & {*DATE_STYLES} and not (self.known and label in self.known):
                raise InputError.at(
                    self.place, f"{show(label)} has its day and month the other way round.", "Write all dates alike."
                )
        if self.per:
            return [from_serial(label) or self._counted(moment) for label, moment in zip(labels, first, strict=True)]
        return first

    def _counted(self, moment: Moment | None) -> Moment | None:
        """Under the heading "Month", 7 is a month."""
        is_count = moment and moment.unit == "number" and self.unit in ("month", "quarter") and moment.number <= 12
        return moment._replace(unit=str(self.unit)) if moment and is_count else moment

    def arrange(self, totals: Callable[[], np.ndarray], names: Sequence[str], findings: Findings, fill: bool) -> None:
        """`totals` gives the numbers by item and step, which tell subtotals. `fill` adds periods with no rows."""
        matches = {} if self.known is None or self.per else self._match(self.known)
        kept = self._without_subtotals(totals, names, matches, findings)
        if self.per:
            self._add_up(kept)
        elif self.known is not None:
            self.periods = self.known.names
            self._take_matches({step: matches[step] for step in kept}, findings)
        else:
            self._put_in_order(kept, findings, fill)

    def _match(self, known: Labels) -> dict[int, list[int]]:
        matches = {}
        for step, (label, moment) in enumerate(zip(self.steps, self.moments, strict=True)):
            is_plain = moment and moment.year and self.is_settled and not known.is_spelt(label)
            matches[step] = (known.matches(moment.label) if moment and is_plain else []) or known.matches(label)
            if is_plain and moment and moment.unit == "day" and not known.matches(moment.label):
                matches[step] = []  # and not the day that its other reading would be
        return matches

    def _without_subtotals(
        self, by_step: Callable[[], np.ndarray], names: Sequence[str], matches: dict[int, list[int]], findings: Findings
    ) -> list[int]:
        if not has_several_lengths(self.moments):
            return list(range(len(self.steps)))
        numbers = by_step()
        subtotals = dict(find_subtotals(self.moments, numbers, {step for step, found in matches.items() if found}))
        for step, parts in subtotals.items():
            if parts is not None:
                problem = mismatch(numbers[:, step], parts, [show(name) for name in names])
                findings.warn(self.place, f"{self.steps[step]} {problem}.", ADVICE)
        if labels := some(self.steps[step] for step in subtotals):
            findings.note(self.place, f"left out {labels}, as totals of shorter periods.")
        return [step for step in range(len(self.steps)) if step not in subtotals]

    def _take_matches(self, matches: dict[int, list[int]], findings: Findings) -> None:
        assert self.known is not None
        units = {step: moment.unit if (moment := self.moments[step]) else None for step in matches}
        matched = {units[step] for step, found in matches.items() if found}
        extras = [step for step in matches if units[step] not in (None, *matched) and self.layout.across == "period"]
        per = self._per_for(self.known)
        if not matched or (per and not all(matches.values()) and not extras and self.layout.across != "period"):
            fix = "Add " + read_with("per", per) + " to add them up." if per else "Correct the table or the instance."
            lack = 'no "period" column, and its headings' if self.layout.across == "period" else "periods that"
            raise InputError.at(
                self.place, f"has {lack} ({some(self.steps)}) are not the instance's ({some(self.periods, 12)}).", fix
            )
        if extras:
            findings.note(
                self.place,
                f"left out {some(self.steps[step] for step in extras)}, "
                "as the instance's periods are of another length.",
            )
        for step, found in matches.items():
            if len(found) == 1:
                self.period_of[step] = found[0]
            elif step not in extras:
                problem = self.known.why_not(self.steps[step], found)
                hint = " " + read_with("per", per) + " adds shorter periods up." if per else ""
                self.unknown[step] = problem.changed(fix=problem.fix + hint)

    def _per_for(self, known: Labels) -> str | None:
        """The `per` that would turn the table's periods into the instance's longer ones."""
        theirs, ours = pace_of(meanings(known.names)[0]), pace_of(self.moments)
        if not theirs or not ours or not {theirs.unit, ours.unit} <= IN_A_YEAR.keys():
            return None
        in_a_year = IN_A_YEAR[theirs.unit] // theirs.step
        unit = {52: "week", 12: "month", 4: "quarter", 1: "year"}.get(in_a_year)
        return unit if in_a_year < IN_A_YEAR[ours.unit] // ours.step else None

    def _add_up(self, kept: list[int]) -> None:
        per, pace = str(self.per), pace_of([self.moments[step] for step in kept])
        longer: dict[int, Moment] = {}
        for step in kept:
            moment = self.moments[step]
            is_long = pace and IN_A_YEAR.get(pace.unit, 0) // pace.step < IN_A_YEAR[per] and not self._is_of_orders()
            if is_long or not moment or not (found := moment.within(per)):
                raise InputError.at(
                    self.place,
                    f"{show(self.steps[step])} is not a date or a period that lies within one {per}, so it cannot be "
                    f"added into {per}s.",
                    "Correct it, name the column of dates with "
                    + read_with("period", "COLUMN")
                    + ", or cancel the option with "
                    + read_with("per", None)
                    + ".",
                )
            longer[step] = found
        if per != "year" and has_fiscal_years([moment for step in kept if (moment := self.moments[step])]):
            raise InputError.at(
                self.place,
                f"its years are fiscal ones, so its months cannot be added into {per}s.",
                "Use calendar years.",
            )
        moments = list(dict.fromkeys(longer.values()))
        order = order_of([moment.label for moment in moments], moments) or range(len(moments))
        moments = [moments[at] for at in order]
        if self.known is None:
            self.periods = [moment.label for moment in (self._filled(moments) if moments[0].year else moments)]
        else:
            self.periods = self.known.names
        labels = self.known or Labels("period", self.periods)
        for step, moment in longer.items():
            if len(found_at := labels.matches(moment.label) or _week_of(labels, moment)) == 1:
                self.period_of[step] = found_at[0]
            else:
                self.unknown[step] = labels.why_not(moment.label, found_at)
        counts = Counter(longer.values())
        if self.has_days:
            # Where nearly every day has rows, a first or last period that lacks many of its days was cut off.
            usual = np.median(list(counts.values()))
            if usual >= 0.5 * 365 / IN_A_YEAR[per]:
                ends = moments[0], moments[-1]
                self.part_periods = {end.label: end.label for end in ends if counts[end] < 0.8 * usual}
        elif pace and pace.unit != per:
            full = IN_A_YEAR[pace.unit] // pace.step // IN_A_YEAR[per]
            for moment, count in counts.items():
                if count < full:
                    self.part_periods[moment.label] = f"{moment.label} ({count} of {full})"

    def _is_of_orders(self) -> bool:
        """A few dates may lie whole months apart by chance, but then not at the start or end of each."""
        days = [moment.date.day for moment in self.moments if moment and moment.unit == "day"]
        return bool(days) and all(1 < day < 28 for day in days)

    def _filled(self, moments: list[Moment]) -> list[Moment]:
        if moments[-1].index - moments[0].index > _MOST_PERIODS:
            raise InputError.at(
                self.place,
                f"runs from {moments[0].label} to {moments[-1].label}.",
                "Correct the date that is mistyped.",
            )
        between = (moments[0].after(n) for n in range(moments[-1].index - moments[0].index))
        return sorted({*moments, *between})

    def _put_in_order(self, kept: list[int], findings: Findings, fill: bool) -> None:
        labels, moments = [self.steps[step] for step in kept], [self.moments[step] for step in kept]
        order = order_of(labels, moments)
        if order is None and any(moments) and len(labels) > 1:
            findings.warn(
                self.place, f"the labels do not show their order in time, so it is the file's: {some(labels, 12)}."
            )
        elif order and order != sorted(order):
            is_guess = all(moment and not moment.year and moment.unit != "number" for moment in moments)
            text = f"the periods were put in order of time, from {labels[order[0]]} to {labels[order[-1]]}."
            (findings.warn if is_guess else findings.note)(
                self.place, text + " Add the years if that is wrong." * is_guess
            )
        order = order or list(range(len(kept)))
        labels, moments = [labels[at] for at in order], [moments[at] for at in order]
        self.periods = self._with_gaps_told(labels, moments, findings, fill)
        positions = {label: position for position, label in enumerate(self.periods)}
        for step in kept:
            self.period_of[step] = positions[self.steps[step]]

    def _with_gaps_told(
        self, labels: list[str], moments: list[Moment | None], findings: Findings, fill: bool
    ) -> list[str]:
        known = [moment for moment in moments if moment]
        if len({moment.unit for moment in known}) > 1 and len(known) == len(labels):
            units = " and ".join(dict.fromkeys(f"{moment.unit}s" for moment in known))
            findings.warn(self.place, f"its periods are {units}.", "Give hours and wages for each period's own length.")
        if has_fiscal_years(known):
            findings.warn(
                self.place, "January follows December with no change of year, so the years are taken as fiscal."
            )
            return labels
        pace = pace_of(moments) if self.is_settled else None
        if not pace or not pace.gaps or re.fullmatch(r"[3-7]\d{4}", labels[0]):
            return labels
        is_small = pace.indexes[-1] - pace.indexes[0] <= _MOST_PERIODS
        if not fill or self.has_days or not is_small or any(b <= a for a, b in pairwise(pace.indexes)):
            gaps = some(f"{labels[at]} and {labels[at + 1]}" for at in pace.gaps)
            fix = read_with("per", "month") + " adds dates up into months." if self.has_days else ""
            findings.warn(
                self.place, f"periods are missing between {gaps}. The plan goes straight from one to the next.", fix
            )
            return labels
        filled: list[str] = []
        for at, label in enumerate(labels):
            filled.append(label)
            if at in pace.gaps:
                count = (pace.indexes[at + 1] - pace.indexes[at]) // pace.step - 1
                filled += map(str, following(labels, count, after=at))
        return filled


def warn_of_part_periods(place: str, periods: Iterable[str], findings: Findings) -> None:
    """Warn of the periods that a table's days, weeks or months do not fill, if there are any."""
    if names := some(periods):
        findings.warn(place, f"the table covers only a part of {names}, whose demand may be too low.")


def _week_of(labels: Labels, week: Moment) -> list[int]:
    """The instance's period that is labelled by a day of this week."""
    monday = Moment.of(week.date)
    days = (monday.after(n).label for n in range(7)) if week.unit == "week" else ()
    return [position for day in days for position in labels.matches(day) if labels.names[position][-1].isdigit()]
