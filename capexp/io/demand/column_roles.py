"""Work out what each column holds, if a given row is the header: by the options, the headings, then the cells."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import islice

from capexp.io.calendar.moments import UNIT_OF, is_in_calendar, readings
from capexp.io.cells.headings import hints_of, is_only, key_of, role_of, roles_in, words_of
from capexp.io.cells.numbers import is_money, is_number
from capexp.io.cells.sheet import Cell, Row, Sheet, column_letters, text_or_blank
from capexp.io.demand.table_layout import Known, Layout
from capexp.io.demand.totals import says_total
from capexp.io.text import fold
from capexp.messages import Message
from capexp.schema.findings import some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import show

SAMPLE_ROWS = 2000  # that are looked at to tell what a column holds
_SAMPLE_CELLS = 60


def column_named(header: Row, name: str) -> int | None:
    """The column that an option names: by its heading, in full or without its unit, or else by its letter."""
    for spell in (text_or_blank, lambda cell: fold(text_or_blank(cell)), key_of):
        if len(found := [at for at, cell in header.cells.items() if spell(cell) == spell(name)]) == 1:
            return found[0]
    return next((at for at in range(max(header.cells) + 1) if name == column_letters(at)), None)


def likeliest_demand(headings: Mapping[int, str], money: Iterable[int] = ()) -> list[int]:
    """The numeric columns that could be the demand. Several are a doubt that only the planner can settle."""
    priced = set(money)
    hints = {at: hints_of(heading) for at, heading in headings.items()}
    named = [at for at, heading in headings.items() if role_of(heading) == "demand" and key_of(heading) != "value"]
    named = [at for at in named if "money" not in hints[at]]
    plain = [
        at for at in headings if not hints[at] & {"money", "aside"} and at not in priced and "%" not in headings[at]
    ]
    if named:
        proper = [at for at in named if key_of(headings[at]) == "demand"]
        return (proper or named) + [at for at in plain if "final" in hints[at] and not proper]
    hinted = [at for at in plain if hints[at] & {"units", "sales"}]
    return hinted + [at for at in plain if "final" in hints[at] and at not in hinted] if hinted else plain


class Columns:
    """The columns under one candidate for the header. `layout` gathers the roles as they are given out."""

    def __init__(self, sheet: Sheet, header: Row, below: Sequence[Row], known: Known, options: ReadOptions) -> None:
        self.layout = Layout(sheet, header)
        self.header, self.below, self.known, self.options = header, below, known, options
        self.sample = below[:SAMPLE_ROWS]
        self.named = roles_in(header)
        # pandas and many people leave the corner above the labels blank.
        corner = {at for row in self.sample[:5] for at in row.cells if at < min(header.cells)}
        self.all = sorted({*corner, *header.cells})
        self.cells = cache(self._cells)

    def _cells(self, column: int) -> list[Cell]:
        filled = (row.cells[column] for row in self.sample if column in row.cells)
        return list(islice((cell for cell in filled if not says_total(cell)), _SAMPLE_CELLS))

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet."""
        taken = {*self.layout.columns.values(), *self.layout.spread}
        return [column for column in self.all if column not in taken]

    def text(self, column: int) -> str:
        """A column's heading."""
        return text_or_blank(self.header.cells.get(column))

    def called(self, role: str) -> list[int]:
        """The free columns whose headings name a role."""
        taken = {*self.layout.columns.values(), *self.layout.spread}
        return [column for column in self.named.get(role, ()) if column not in taken]

    def mostly(self, column: int, test: Callable[[Cell], bool]) -> bool:
        """Whether more than half of a column's first cells pass a test."""
        return 2 * sum(map(test, self.cells(column))) > len(self.cells(column))

    def has_numbers(self, column: int) -> bool:
        """Whether a column holds numbers, beside which it may have marks such as "-" and a unit."""
        words = [cell for cell in self.cells(column) if not is_number(cell) and len(text_or_blank(cell)) > 3]
        numbers = sum(map(is_number, self.cells(column)))
        return numbers > 0 and numbers >= len(words)

    def _is_all_numbers(self, column: int) -> bool:
        return all(map(is_number, self.cells(column)))

    def fits(self, column: int, noun: str) -> bool:
        """Whether a column holds the instance's items, or its periods."""
        return noun in self.known and self.mostly(column, self.known[noun].__contains__)

    def has_dates(self, column: int) -> bool:
        """Whether a column holds stretches of the calendar. Numbers pass for years only if all of them could be."""
        texts = [text_or_blank(cell) for cell in self.cells(column)]
        if all(map(is_number, texts)):
            return bool(texts) and all(map(is_in_calendar, texts))
        return self.mostly(column, lambda cell: is_in_calendar(text_or_blank(cell)))

    def determines(self, column: int, other: int) -> bool:
        """Whether each label of a column always comes with the same one of another."""
        both = (row.cells for row in self.below if column in row.cells and other in row.cells)
        pairs = {(cells[column], cells[other]) for cells in both}
        return len(pairs) == len({first for first, _ in pairs})

    def choose(self, role: str, columns: Sequence[int], other_way: str = "") -> None:
        """Give a role to the only column that could have it. With several, record the doubt and the options."""
        if len(columns) > 1 or (columns and other_way):
            names = [self.option_name(column) for column in columns]
            self.doubt(role, names, other_way)
        if columns:
            self.layout.columns[role] = columns[0]

    def option_name(self, column: int) -> str:
        """What an option calls a column: its heading, unless that is blank or is another's too."""
        text = self.text(column)
        return (
            text if text and "\n" not in text and column_named(self.header, text) == column else column_letters(column)
        )

    def doubt(self, role: str, names: Sequence[str], other_way: str = "") -> None:
        """Record that any of these columns could have a role."""
        if role in ("scenario", "measure"):
            fix = f'Head the right one "{role}", and rename or delete the others.'
        else:
            fix = "Add " + read_with(role, *names) + "." + other_way
        subject = f"the columns {some(map(show, names), 12)} could each" if names[1:] else f"{show(names[0])} could"
        self.layout.doubt = self.layout.doubt or Message(f"{subject} be the {role}.", fix)

    def find_item(self, unnamed: bool = True) -> None:
        """Without `unnamed`, only a column whose heading or labels say so holds the items."""
        if "item" in self.layout.columns or self.options.get("item") == "headings":
            return
        free = [at for at in self.free if self.cells(at) and not role_of(self.text(at))]
        hints = {at: hints_of(self.text(at)) for at in free}
        words = [at for at in free if not self.has_numbers(at) and "remark" not in hints[at]]
        hinted = [at for at in free if "item" in hints[at] and not hints[at] & {"place", "money", "units", "sales"}]
        hinted = [at for at in hinted if not self._is_all_numbers(at) or is_only(self.text(at), "item", "aside")]
        tiers = [self.called("item"), hinted, [at for at in words if "place" not in hints[at]], words]
        fitting = [[at for at in tier if self.fits(at, "item")] for tier in tiers]
        columns = next(filter(None, [*fitting, *(tiers if unnamed else tiers[:2])]), [])
        columns = [at for at in columns if key_of(self.text(at)) == "item"] or columns
        # A code and its description name the same items.
        if len(columns) > 1 and all(
            self.determines(columns[0], at) and self.determines(at, columns[0]) for at in columns[1:]
        ):
            columns = [max(columns, key=lambda at: sum(at in row.cells for row in self.below))]
        self.choose("item", columns)

    def find_period(self) -> None:
        """One column, or a year's with that of its quarters, months or weeks."""
        given = self.layout.columns.pop("period", None)
        named = [given] if given is not None else self.called("period")
        others = [at for at in self.free if at not in named and role_of(self.text(at)) in (None, "period")]
        others = [
            at for at in others if not hints_of(self.text(at)) & {"money", "units", "sales"} or not self.has_numbers(at)
        ]
        hinted = [at for at in others if self.unit_named(at) and (self.has_dates(at) or self._counts(at))]
        dated = [at for at in others if self.has_dates(at) and not self.has_numbers(at)]
        first = [at for at in others if self.has_dates(at) or self._numbers_the_periods(at)]
        columns = (
            named or sorted({*hinted, *dated}) or first[:1] or [at for at in others if self.fits(at, "period")][:1]
        )
        fitting = [at for at in columns if self.fits(at, "period")]
        years = [at for at in dict.fromkeys([*columns, *hinted]) if self.is_of_years(at)]
        parts = [at for at in (columns if columns != years else [*hinted, *dated]) if self.lacks_year(at)]
        if len(years) == 1 and parts and given not in years and not set(fitting) & set(parts):
            full = [at for at in columns if at not in years and at not in parts]
            if not full and not self._counts_on(parts, years[0]):
                self._join(years[0], parts)
                return
        columns = fitting or columns
        columns = [at for at in columns if key_of(self.text(at)) == "period"] or columns
        # A date says all that the columns of its month and year do.
        finest = [at for at in columns if all(at == other or self.determines(at, other) for other in columns)]
        self.choose("period", sorted(finest, key=self.lacks_year)[:1] or columns)

    def _numbers_the_periods(self, column: int) -> bool:
        """Whether a column with no heading has the instance's periods, or counts from 1 as R's exports do."""
        texts = [text_or_blank(cell) for cell in self.cells(column)]
        counts = len(texts) > 1 and texts == [str(number + 1) for number in range(len(texts))]
        return not self.text(column) and (self.fits(column, "period") or (counts and not self.called("item")))

    def _counts_on(self, parts: list[int], year: int) -> bool:
        """Whether a column headed "period" numbers the periods 1, 2, 3 through all of the years."""
        if [self.unit_named(at) for at in parts] != ["period"] or not self._is_all_numbers(parts[0]):
            return False
        pairs = {(text_or_blank(row.cells.get(parts[0])), text_or_blank(row.cells.get(year))) for row in self.below}
        years = [of for _, of in sorted((int(number), of) for number, of in pairs if number.isdecimal())]
        return years == sorted(years) and self.determines(parts[0], year)

    def _join(self, year: int, parts: list[int]) -> None:
        by_unit = {self.unit_named(at): at for at in parts}
        days = [at for at in self.free if key_of(self.text(at)) == "day" and self._counts(at)]
        if days and "month" in by_unit:
            self.layout.columns |= {"year": year, "period": by_unit["month"], "day": days[0]}
        else:
            finest = max(parts, key=lambda at: len({row.cells.get(at) for row in self.below}))
            self.layout.columns |= {"year": year, "period": finest}

    def unit_named(self, column: int) -> str | None:
        """The unit of time in a heading such as "plan_month"."""
        return unit_in(self.text(column))

    def _counts(self, column: int) -> bool:
        """Whether a column numbers the parts of a year, under a heading such as "Month no" but not "Weeks of cover"."""
        is_plain = len(words_of(self.text(column))) <= 2
        return is_plain and self.mostly(column, lambda cell: bool(re.fullmatch(r"[0-5]?\d", text_or_blank(cell))))

    def is_of_years(self, column: int) -> bool:
        """Whether a column holds years."""
        return self.mostly(column, lambda cell: any(m.unit == "year" for m in readings(text_or_blank(cell)).values()))

    def lacks_year(self, column: int) -> bool:
        """Whether a column holds labels such as Jan, Q1 or 7."""
        return self.mostly(column, lambda cell: lacks_year(text_or_blank(cell)))

    def demand_candidates(self) -> list[int]:
        """The free columns that could be the demand of a long table."""
        numeric = [at for at in self.free if self.text(at) and self.has_numbers(at) and not role_of(self.text(at))]
        headings = {at: self.text(at) for at in sorted([*numeric, *self.called("demand")])}
        return likeliest_demand(headings, [at for at in headings if self.mostly(at, is_money)])


def unit_in(heading: str) -> str | None:
    """The unit of time that a heading names: "plan_month" has months. "Year 1" is itself a period."""
    if re.search(r"\d", heading):
        return None
    units = [UNIT_OF[word] for word in words_of(heading) if len(word) > 1 and word in UNIT_OF and word != "per"]
    return units[-1] if units else None


def lacks_year(label: str) -> bool:
    """Whether a label is a part of a year, such as Jan, Q1 or 7, that does not say of which."""
    found = next(iter(readings(label).values()), None)
    return found is not None and not found.year and found.number <= 53
