"""Work out what each column holds, if a given row is the header: by the options, the headings, then the cells."""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from functools import cache
from itertools import islice

from capexp.io.calendar.moments import UNIT_OF, is_in_calendar, is_year, lacks_year
from capexp.io.cells.headings import hints_of, is_only, key_of, role_of, roles_in, words_of
from capexp.io.cells.labels import is_period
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
    for spell in (str, fold, key_of):
        found = [at for at in header.cells if spell(header.text(at)) == spell(name)]
        if len(found) == 1:
            return found[0]
    return next((at for at in range(max(header.cells) + 1) if name == column_letters(at)), None)


def likeliest_demand(headings: Mapping[int, str], money: Container[int] = ()) -> list[int]:
    """The numeric columns that could be the demand. Several are a doubt that only the planner can settle.

    The surest is headed "demand" itself, the next by another name for it, and the next with a word such as "units".
    Beside those two, a column such as "Final" is a rival.
    """
    hints = {at: hints_of(heading) for at, heading in headings.items()}
    named = [
        at
        for at, heading in headings.items()
        if role_of(heading) == "demand" and key_of(heading) != "value" and "money" not in hints[at]
    ]
    proper = [at for at in named if key_of(headings[at]) == "demand"]
    if proper:
        return proper
    plain = [
        at for at in headings if not hints[at] & {"money", "aside"} and at not in money and "%" not in headings[at]
    ]
    likely = named or [at for at in plain if hints[at] & {"units", "sales"}]
    return likely + [at for at in plain if "final" in hints[at] and at not in likely] if likely else plain


class Columns:
    """The columns under one candidate for the header. `layout` gathers the roles as they are given out."""

    def __init__(self, sheet: Sheet, header: Row, below: Sequence[Row], known: Known, options: ReadOptions) -> None:
        self.layout = Layout(sheet, header, known, options)
        self.header, self.below, self.known, self.options = header, below, known, options
        self.sample = below[:SAMPLE_ROWS]
        self.named = roles_in(header)
        # pandas and many people leave the corner above the labels blank.
        corner = {at for row in self.sample[:5] for at in row.cells if at < min(header.cells)}
        self.all = sorted({*corner, *header.cells})
        self.cells = cache(self._cells)
        self.text = header.text  # of a column's heading

    def _cells(self, column: int) -> list[Cell]:
        filled = (row.cells[column] for row in self.sample if column in row.cells)
        return list(islice((cell for cell in filled if not says_total(cell)), _SAMPLE_CELLS))

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet."""
        taken = {*self.layout.columns.values(), *self.layout.spread}
        return [column for column in self.all if column not in taken]

    def hints(self, column: int) -> set[str]:
        """What the words of a column's heading suggest."""
        return hints_of(self.text(column))

    def properly_named(self, role: str, columns: list[int]) -> list[int]:
        """Those of the columns that are headed by the role's own name; or, if none is, all of them."""
        return [at for at in columns if key_of(self.text(at)) == role] or columns

    def called(self, role: str) -> list[int]:
        """The free columns whose headings name a role."""
        free = self.free
        return [column for column in self.named.get(role, ()) if column in free]

    def mostly(self, column: int, test: Callable[[Cell], bool]) -> bool:
        """Whether more than half of a column's first cells pass a test."""
        return 2 * sum(map(test, self.cells(column))) > len(self.cells(column))

    def has_numbers(self, column: int) -> bool:
        """Whether a column holds numbers, beside which it may have marks such as "-" and a unit."""
        numbers = sum(map(is_number, self.cells(column)))
        return numbers > 0 and numbers >= sum(map(is_words, self.cells(column)))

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
        return self.mostly(column, is_period)

    def determines(self, column: int, other: int) -> bool:
        """Whether each label of a column always comes with the same one of another."""
        both = (row.cells for row in self.below if column in row.cells and other in row.cells)
        pairs = {(cells[column], cells[other]) for cells in both}
        return len(pairs) == len({first for first, _ in pairs})

    def choose(self, role: str, columns: Sequence[int], other_way: str = "") -> None:
        """Give a role to the only column that could have it. With several, record the doubt and the options."""
        if len(columns) > 1 or (columns and other_way):
            self.doubt(role, list(map(self.option_name, columns)), other_way)
        if columns:
            self.layout.columns[role] = columns[0]

    def option_name(self, column: int) -> str:
        """What an option calls a column: its heading, unless that is blank or is another's too."""
        text = self.text(column)
        is_usable = text and "\n" not in text and column_named(self.header, text) == column
        return text if is_usable else column_letters(column)

    def doubt(self, role: str, names: Sequence[str], other_way: str = "") -> None:
        """Record that any of these columns could have a role."""
        if role in ("scenario", "measure"):
            fix = f'Head the right one "{role}", and rename or delete the others.'
        else:
            fix = "Add " + read_with(role, *names) + "." + other_way
        subject = f"the columns {some(map(show, names), 12)} could each" if names[1:] else f"{show(names[0])} could"
        self.layout.doubt = self.layout.doubt or Message(f"{subject} be the {role}.", fix)

    def find_item(self, unnamed: bool = True) -> None:
        """Choose the column of items. Without `unnamed`, only one whose heading or labels say so will do."""
        if "item" in self.layout.columns or self.options.get("item") == "headings":
            return
        free = [at for at in self.free if self.cells(at) and not role_of(self.text(at))]
        of_words = [at for at in free if not self.has_numbers(at) and "remark" not in self.hints(at)]
        by_heading = [self.called("item"), [at for at in free if self._hints_at_items(at)]]
        by_cells = [[at for at in of_words if "place" not in self.hints(at)], of_words]
        by_labels = [[at for at in rule if self.fits(at, "item")] for rule in by_heading + by_cells]
        columns = self.properly_named("item", _first_found(*by_labels, *by_heading, *(by_cells if unnamed else [])))
        # A code and its description name the same items, and the fuller of the two is taken.
        if len(columns) > 1 and all(
            self.determines(columns[0], at) and self.determines(at, columns[0]) for at in columns[1:]
        ):
            columns = [max(columns, key=lambda at: sum(at in row.cells for row in self.below))]
        self.choose("item", columns)

    def _hints_at_items(self, column: int) -> bool:
        """True of "Material description". Over numbers it takes more, such as "Article no"."""
        hints = self.hints(column)
        if "item" not in hints or hints & {"place", "money", "units", "sales"}:
            return False
        return not self._is_all_numbers(column) or is_only(self.text(column), "item", "aside")

    def find_period(self) -> None:
        """Choose the column of periods, or a year's together with that of its quarters, months or weeks."""
        given = self.layout.columns.pop("period", None)
        named = self.called("period") if given is None else [given]
        others = [at for at in self.free if at not in named and self._could_hold_periods(at)]
        with_a_unit = [at for at in others if self.unit_named(at) and (self.has_dates(at) or self._counts(at))]
        with_dates = [at for at in others if self.has_dates(at) and not self.has_numbers(at)]
        columns = _first_found(
            named,
            sorted({*with_a_unit, *with_dates}),
            [at for at in others if self.has_dates(at) or self._numbers_the_periods(at)][:1],
            [at for at in others if self.fits(at, "period")][:1],
        )
        fitting = [at for at in columns if self.fits(at, "period")]

        years = [at for at in dict.fromkeys(columns + with_a_unit) if self.is_of_years(at)]
        parts = [at for at in (with_a_unit + with_dates if columns == years else columns) if self.lacks_year(at)]
        is_split = len(years) == 1 and parts and set(columns) <= {*years, *parts}
        is_enough_alone = given in years or set(fitting) & set(parts)
        if is_split and not is_enough_alone and not self._counts_on(parts, years[0]):
            self._join(years[0], parts)
            return

        columns = self.properly_named("period", fitting or columns)
        # A date says all that the columns of its month and year do.
        finest = [at for at in columns if all(at == other or self.determines(at, other) for other in columns)]
        self.choose("period", sorted(finest, key=self.lacks_year)[:1] or columns)

    def _could_hold_periods(self, column: int) -> bool:
        is_a_figure = self.hints(column) & {"money", "units", "sales"} and self.has_numbers(column)
        return role_of(self.text(column)) in (None, "period") and not is_a_figure

    def _numbers_the_periods(self, column: int) -> bool:
        """Whether a column with no heading has the instance's periods, or counts from 1 as R's exports do."""
        texts = [text_or_blank(cell) for cell in self.cells(column)]
        counts = len(texts) > 1 and texts == [str(number + 1) for number in range(len(texts))]
        return not self.text(column) and (self.fits(column, "period") or (counts and not self.called("item")))

    def _counts_on(self, parts: list[int], year: int) -> bool:
        """Whether a column headed "period" numbers the periods 1, 2, 3 through all of the years."""
        if [self.unit_named(at) for at in parts] != ["period"] or not self._is_all_numbers(parts[0]):
            return False
        pairs = {(row.text(parts[0]), row.text(year)) for row in self.below}
        numbered = sorted((int(number), its_year) for number, its_year in pairs if number.isdecimal())
        years = [its_year for _, its_year in numbered]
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
        return self.mostly(column, lambda cell: is_year(text_or_blank(cell)))

    def lacks_year(self, column: int) -> bool:
        """Whether a column holds labels such as Jan, Q1 or 7."""
        return self.mostly(column, lambda cell: lacks_year(text_or_blank(cell)))

    @property
    def numeric(self) -> list[int]:
        """The free columns that have a heading and hold numbers."""
        return [at for at in self.free if self.text(at) and self.has_numbers(at)]

    def is_an_item(self, column: int) -> bool:
        """Whether a column is headed by the name of one of the instance's items."""
        return self.text(column) in self.known.get("item", ())

    def demand_candidates(self) -> list[int]:
        """The free columns that could be the demand of a long table."""
        numeric = [at for at in self.numeric if not role_of(self.text(at))]
        headings = {at: self.text(at) for at in sorted([*numeric, *self.called("demand")])}
        return likeliest_demand(headings, [at for at in headings if self.mostly(at, is_money)])


def _first_found(*rules: list[int]) -> list[int]:
    """The columns of the first rule that found any. The rules come surest first."""
    return next(filter(None, rules), [])


def is_words(cell: Cell) -> bool:
    """Whether a cell is text, and more than a mark such as "-" or a unit."""
    return not is_number(cell) and len(text_or_blank(cell)) > 3


def unit_in(heading: str) -> str | None:
    """The unit of time that a heading names: "plan_month" has months. "Year 1" is itself a period."""
    if re.search(r"\d", heading):
        return None
    units = [UNIT_OF[word] for word in words_of(heading) if len(word) > 1 and word in UNIT_OF and word != "per"]
    return units[-1] if units else None


def period_unit(layout: Layout) -> str | None:
    """The unit of time that the heading of a table's column of periods names, if any."""
    return unit_in(layout.heading(layout.columns["period"])) if "period" in layout.columns else None
