"""From the labels of a table to the periods of a plan: matched or put in order, added up, and without subtotals."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from capexp.errors import InputError
from capexp.io.calendar.continuation import following
from capexp.io.calendar.moments import IN_A_YEAR, Moment, from_serial, readings
from capexp.io.calendar.periods import DATE_STYLES, has_fiscal_years, meanings, order_of, pace_of, restore_zeros
from capexp.io.cells.labels import Labels
from capexp.io.demand.column_roles import period_unit
from capexp.io.demand.subtotals import find_subtotals, has_several_lengths
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.totals import ADVICE, mismatch
from capexp.io.text import fold
from capexp.messages import Message
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import read_with
from capexp.schema.values import show

_MOST_PERIODS = 20_000  # that are filled in between the first and the last


class Timeline:
    """A table's labels in the file's order. Several may spell one *step*, and with `per` several steps make a period.

    `step_of` gives each label's step, and `period_of` each step's position in `periods`, or -1 if it is left out.
    """

    def __init__(self, labels: Sequence[str], layout: Layout) -> None:
        self.layout, self.known = layout, layout.known.get("period")
        self.per, self.unit = layout.options.get("per"), period_unit(layout)
        self.place = layout.place if layout.across == "period" else layout.sheet.place
        self._warn, self._note = partial(layout.findings.warn, self.place), partial(layout.findings.note, self.place)
        self.step_of: list[int] = []
        self.steps: list[str] = []
        self.moments: list[Moment | None] = []
        positions: dict[object, int] = {}
        for label, name, moment in zip(labels, restore_zeros(labels), self._settle(labels), strict=True):
            identity = moment or fold(label)
            if self.known and not self.per and self.known.is_spelt(label):  # the instance's own, whatever it means
                identity, name = fold(label), label
            elif moment and moment.unit == "day" and "dates" in layout.options:  # so that no later reader is in doubt
                name = moment.label
            if identity not in positions:
                positions[identity] = len(self.steps)
                self.steps.append(name)
                self.moments.append(moment)
            self.step_of.append(positions[identity])
        self.periods: list[str] = []
        self.period_of = np.full(len(self.steps), -1)
        self.unknown: dict[int, Message] = {}  # why a step is not one of the instance's periods
        self.part_periods: dict[str, str] = {}  # those that the steps cover only in part, with the words for each
        pace = pace_of(self.moments)
        # Dates that are neither months nor weeks apart are those of single orders or days.
        self.has_days = bool(pace and pace.unit == "day" and (len(self.steps) > 1 or self.per))

    def _settle(self, labels: Sequence[str]) -> list[Moment | None]:
        """What each label means. Dates that could be read in two ways are refused where it matters."""
        style = self.layout.options.get("dates") or ("weeks" if self.unit == "week" else None)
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

    def arrange(self, totals: Callable[[], np.ndarray], names: Sequence[str], fill: bool) -> None:
        """Work out the periods, and that of each step.

        `totals` gives the numbers by item and step, which tell subtotals. `fill` adds periods that have no rows.
        """
        matches = {} if self.known is None or self.per else self._match(self.known)
        kept = self._without_subtotals(totals, names, matches)
        if self.per:
            self._add_up(kept)
        elif self.known is not None:
            self.periods = self.known.names
            self._take_matches({step: matches[step] for step in kept})
        else:
            self._put_in_order(kept, fill)

    def _match(self, known: Labels) -> dict[int, list[int]]:
        """By step, the instance's periods that it may be. What the whole series shows counts before the spelling."""
        matches = {}
        for step, (label, moment) in enumerate(zip(self.steps, self.moments, strict=True)):
            if not (moment and moment.year and self.is_settled) or known.is_spelt(label):
                matches[step] = known.matches(label)
            elif moment.unit == "day":  # and never the day that its other reading would be
                matches[step] = known.matches(moment.label)
            else:
                matches[step] = known.matches(moment.label) or known.matches(label)
        return matches

    def _without_subtotals(
        self, by_step: Callable[[], np.ndarray], names: Sequence[str], matches: dict[int, list[int]]
    ) -> list[int]:
        if not has_several_lengths(self.moments):
            return list(range(len(self.steps)))
        numbers = by_step()
        subtotals = find_subtotals(self.moments, numbers, {step for step, found in matches.items() if found})
        for step, parts in subtotals.items():
            if parts is not None:
                problem = mismatch(numbers[:, step], parts, [show(name) for name in names])
                self._warn(f"{self.steps[step]} {problem}.", ADVICE)
        labels = some(self.steps[step] for step in subtotals)
        if labels:
            self._note(f"left out {labels}, as totals of shorter periods.")
        return [step for step in range(len(self.steps)) if step not in subtotals]

    def _take_matches(self, matches: dict[int, list[int]]) -> None:
        assert self.known is not None
        units = [moment and moment.unit for moment in self.moments]
        matched = {units[step] for step, found in matches.items() if found}
        is_wide = self.layout.across == "period"
        extras = [step for step in matches if units[step] not in (None, *matched) and is_wide]
        per = self._per_for(self.known)
        if not matched or (per and not all(matches.values()) and not is_wide):
            fix = "Add " + read_with("per", per) + " to add them up." if per else "Correct the table or the instance."
            lack = 'no "period" column, and its headings' if is_wide else "periods that"
            raise InputError.at(
                self.place, f"has {lack} ({some(self.steps)}) are not the instance's ({some(self.periods, 12)}).", fix
            )
        if extras:
            self._note(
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
        if not theirs or not ours or theirs.in_a_year >= ours.in_a_year:
            return None
        return {52: "week", 12: "month", 4: "quarter", 1: "year"}.get(theirs.in_a_year)

    def _add_up(self, kept: list[int]) -> None:
        """Give each step the longer period that holds it."""
        per, shorter = str(self.per), [self.moments[step] for step in kept]
        pace = pace_of(shorter)
        are_too_long = pace and pace.in_a_year < IN_A_YEAR[per] and not self._is_of_orders()
        longer: dict[int, Moment] = {}
        for step, moment in zip(kept, shorter, strict=True):
            found = moment and moment.within(per)
            if are_too_long or not found:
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
        if per != "year" and has_fiscal_years(list(filter(None, shorter))):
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
            found_at = labels.matches(moment.label) or _week_of(labels, moment)
            if len(found_at) == 1:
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
            full = pace.in_a_year // IN_A_YEAR[per]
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

    def _put_in_order(self, kept: list[int], fill: bool) -> None:
        labels, moments = [self.steps[step] for step in kept], [self.moments[step] for step in kept]
        order = order_of(labels, moments)
        if order is None and any(moments) and len(labels) > 1:
            self._warn(f"the labels do not show their order in time, so it is the file's: {some(labels, 12)}.")
        elif order and order != sorted(order):
            is_guess = all(moment and not moment.year and moment.unit != "number" for moment in moments)
            text = f"the periods were put in order of time, from {labels[order[0]]} to {labels[order[-1]]}."
            if is_guess:
                self._warn(text, "Add the years if that is wrong.")
            else:
                self._note(text)
        order = order or list(range(len(kept)))
        labels, moments = [labels[at] for at in order], [moments[at] for at in order]
        self.periods = self._with_gaps_told(labels, moments, fill)
        positions = {label: position for position, label in enumerate(self.periods)}
        for step in kept:
            self.period_of[step] = positions[self.steps[step]]

    def _with_gaps_told(self, labels: list[str], moments: list[Moment | None], fill: bool) -> list[str]:
        known = [moment for moment in moments if moment]
        if len({moment.unit for moment in known}) > 1 and len(known) == len(labels):
            units = " and ".join(dict.fromkeys(f"{moment.unit}s" for moment in known))
            self._warn(f"its periods are {units}.", "Give hours and wages for each period's own length.")
        if has_fiscal_years(known):
            self._warn("January follows December with no change of year, so the years are taken as fiscal.")
            return labels
        pace = pace_of(moments) if self.is_settled else None
        if not pace or not pace.gaps or from_serial(labels[0]):
            return labels
        is_small = pace.indexes[-1] - pace.indexes[0] <= _MOST_PERIODS
        if not fill or self.has_days or not is_small or any(b <= a for a, b in pairwise(pace.indexes)):
            gaps = some(f"{labels[at]} and {labels[at + 1]}" for at in pace.gaps)
            fix = read_with("per", "month") + " adds dates up into months." if self.has_days else ""
            self._warn(f"periods are missing between {gaps}. The plan goes straight from one to the next.", fix)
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
    names = some(periods)
    if names:
        findings.warn(place, f"the table covers only a part of {names}, whose demand may be too low.")


def _week_of(labels: Labels, week: Moment) -> list[int]:
    """The instance's period that is labelled by a day of this week."""
    monday = Moment.of(week.date)
    days = (monday.after(n).label for n in range(7)) if week.unit == "week" else ()
    return [position for day in days for position in labels.matches(day) if labels.names[position][-1].isdigit()]
