"""What a column's heading means, however it is spelt."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from capexp.io.tables.numbers import is_number
from capexp.io.tables.sheet import Cell, Row, Sheet, text_or_blank
from capexp.schema.findings import Findings
from capexp.schema.keys import SPELLINGS
from capexp.schema.values import is_percentage, show

# The other names of each column.
# fmt: off
ROLES = {
    "item": ("items", "sku", "product", "products", "article", "material", "part", "artikel", "produkt", "produit",
             "producto"),
    "period": ("periods", "year", "quarter", "month", "week", "date", "time", "fiscal_year", "jahr", "periode",
               "annee", "ano", "periodo"),
    "demand": ("forecast", "demand_forecast", "forecast_demand", "quantity", "qty", "volume", "units", "mean",
               "value", "bedarf", "menge", "demande", "prevision", "demanda"),
    "deviation": ("deviations", "sigma", "σ", "sd", "std", "stdev", "stddev", "std_dev", "st_dev", "std_deviation",
                  "standard_deviation", "forecast_error", "standardabweichung", "ecart_type", "desviacion"),
    "measure": ("metric", "key_figure", "variable"),
    "scenario": ("scenarios", "case", "szenario", "escenario"),
    "other_item": ("other", "with"),
    "correlation": ("correlations", "corr", "rho"),
}
# fmt: on
_ROLE_OF = {name: role for role, names in ROLES.items() for name in (role, *names)}
_ROLE_OF |= {
    f"{name}_{ending}": "item" for name in ("item", *ROLES["item"]) for ending in ("code", "id", "name", "no", "number")
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_SCALE = re.compile(r"[(\[].*(000|thousand|million|\b(k|m|mn|mio|tsd|keur|kusd)\b)")


def fold(text: str) -> str:
    """Text without its letter case, accents and stray spaces."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f\u200b]", "", unicodedata.normalize("NFKD", text))
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    return " ".join(text.casefold().split())


def key_of(cell: Cell) -> str:
    """A heading in the form of a key: "Unit cost (EUR)" is "unit_cost"."""
    words = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", fold(text_or_blank(cell)[:200])))
    return "_".join(SPELLINGS.get(word, word) for word in words)


def role_of(cell: Cell) -> str | None:
    return _ROLE_OF.get(key_of(cell))


def resembles(cell: Cell, keys: Iterable[str]) -> str | None:
    """The key that a heading is probably a slip for."""
    return next(iter(get_close_matches(key_of(cell), list(keys), n=1, cutoff=0.8)), None)


def check_unit(sheet: Sheet, header: Row, column: int, cells: Iterable[Cell], findings: Findings) -> bool:
    """Refuse a heading which says that the numbers in its `cells` mean something other than they read."""
    heading = text_or_blank(header.cells.get(column))[:200]
    if _SCALE.search(heading.lower()):
        problem = "seems to scale its numbers. Write them in full, and take the scale out of the heading."
    elif re.search("%|percent", heading.lower()) and any(is_number(cell) and not is_percentage(cell) for cell in cells):
        problem = 'speaks of percent, but its cells are plain numbers. Write each like "15%".'
    else:
        return True
    findings.refuse(sheet.at(header, column), f"the heading {show(heading)} {problem}")
    return False
