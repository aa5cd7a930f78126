"""A table's row of headings, and what each heading means, however it is spelt."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from difflib import get_close_matches

from capexp.io.cells.sheet import Cell, Row, Sheet, text_or_blank
from capexp.io.text import fold
from capexp.schema.findings import Findings
from capexp.schema.keys import SPELLINGS

TITLE_ROWS = 50  # how far down the header may be

# The other names of each column.
# fmt: off
ROLES = {
    "item": ("items", "sku", "product", "products", "article", "material", "part", "artikel", "produkt", "produit",
             "producto", "prodotto", "articolo", "articulo", "produto", "unique_id", "prdid", "matnr"),
    "period": ("periods", "year", "quarter", "month", "week", "date", "time", "fiscal_year", "jahr", "periode",
               "annee", "ano", "periodo", "ds", "timestamp", "datum", "fecha", "monat", "mois", "mes", "quartal",
               "woche", "semaine"),
    "demand": ("forecast", "demand_forecast", "forecast_demand", "quantity", "qty", "volume", "units", "mean",
               "value", "bedarf", "menge", "demande", "prevision", "demanda", "yhat", "y", "point_forecast", "prognose",
               "quantite", "cantidad", "quantita", "quantidade"),
    "deviation": ("deviations", "sigma", "σ", "sd", "std", "stdev", "stddev", "std_dev", "st_dev", "std_deviation",
                  "standard_deviation", "forecast_error", "standardabweichung", "ecart_type", "desviacion"),
    "measure": ("metric", "key_figure", "key_figures", "keyfigure", "variable", "data_field", "measure_names",
                "kennzahl"),
    "scenario": ("scenarios", "case", "szenario", "escenario"),
    "probability": ("probabilities", "prob", "likelihood", "chance", "scenario_probability", "wahrscheinlichkeit",
                    "probabilite", "probabilidad"),
    "other_item": ("other", "with"),
    "correlation": ("correlations", "corr", "rho"),
}
# fmt: on
_ROLE_OF = {name: role for role, names in ROLES.items() for name in (role, *names)}
_ROLE_OF |= {
    f"{name}_{ending}": "item" for name in ("item", *ROLES["item"]) for ending in ("code", "id", "name", "no", "number")
}

_TAKINGS = "revenue revenues turnover umsatz importe ingresos fatturato omzet"
_CURRENCIES = "eur usd gbp chf keur kusd dollars euros"
# Words that hint at what a column holds, when its heading is not one of the names above.
_HINTS = {
    "units": "demand forecast forecasts forecasted fcst qty quantity quantities units volume pcs pieces yhat predicted "
    "prediction predictions bedarf menge prognose absatz stuck demande prevision previsions quantite demanda cantidad",
    "sales": "sales sold value values orders ordered shipments shipped actual actuals usage consumption target ventes "
    "ventas vendite vendas",
    "final": "final consensus adjusted revised override approved",
    "version": "actual actuals budget plan stat statistical baseline base low high best worst optimistic pessimistic",
    "count": "qty quantity quantities units volume pcs pieces cases menge stuck quantite cantidad",
    "takings": _TAKINGS,
    "currency": _CURRENCIES,
    "money": f"{_TAKINGS} {_CURRENCIES} price prices cost costs margin profit euro preis kosten prix precio prezzo",
    "aside": "growth change share ytd average avg cumulative stock inventory opening closing ending lower upper lo hi "
    "min max error accuracy bias mape previous prior last ly py id no nr number index rank probability discount "
    "weight priority lead trend var variance vs diff delta yoy cagr working days workdays temperature",
    "item": "code name description sku item product material article artikel part artikelnummer artikelnr "
    "materialnummer bezeichnung reference ref row labels model",
    "place": "warehouse location plant site store region country customer client channel market dc depot order",
    "remark": "note notes comment comments remark remarks source status unit uom currency scale einheit unite",
    "unit": "unit units uom scale einheit unite",
}
_HINTS_OF = {
    word: {hint for hint, words in _HINTS.items() if word in words.split()}
    for word in " ".join(_HINTS.values()).split()
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def key_of(cell: Cell) -> str:
    """A heading in the form of a key: "Unit cost (EUR)" is "unit_cost"."""
    words = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", fold(text_or_blank(cell)[:200])))
    return "_".join(SPELLINGS.get(word, word) for word in words)


def role_of(cell: Cell) -> str | None:
    """The role that a heading names outright."""
    return _ROLE_OF.get(key_of(cell))


def words_of(cell: Cell) -> list[str]:
    """The words of a heading, those in brackets too: "planQty (EUR)" has plan, qty and eur."""
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})", " ", text_or_blank(cell)[:200])
    return re.findall(r"[^\W_]+", fold(re.sub("[$£¥€]", " eur ", text)))


def hints_of(cell: Cell) -> set[str]:
    """What the words of a heading suggest: "Order qty" has units in it, and "Value (EUR)" money."""
    return {hint for word in words_of(cell) for hint in _HINTS_OF.get(word, ())}


def is_only(cell: Cell, *hints: str) -> bool:
    """Whether every word of a heading gives one of the hints. That tells "Unit price" from "Half price pack"."""
    words = words_of(cell)
    return bool(words) and all(not _HINTS_OF.get(word, set()).isdisjoint(hints) for word in words)


def resembles(cell: Cell, keys: Iterable[str]) -> str | None:
    """The key that a heading is probably a misspelling of."""
    return next(iter(get_close_matches(key_of(cell), list(keys), n=1, cutoff=0.8)), None)


def header_position(sheet: Sheet, is_header: Callable[[set[str]], bool]) -> int | None:
    """The position of the first row near the top whose cells, as keys, pass for the headings."""
    for position, row in enumerate(sheet.rows[:TITLE_ROWS]):
        if is_header(set(map(key_of, row.cells.values()))):
            return position
    return None


def body(sheet: Sheet, position: int) -> list[Row]:
    """The rows under a header. A printed report repeats the header on each page."""
    return [row for row in sheet.rows[position + 1 :] if row.cells != sheet.rows[position].cells]


def roles_in(header: Row) -> dict[str, list[int]]:
    """The columns whose headings name each role."""
    roles = defaultdict(list)
    for column, cell in header.cells.items():
        role = role_of(cell)
        if role:
            roles[role].append(column)
    return dict(roles)


def check_widths(sheet: Sheet, header: Row, rows: list[Row], findings: Findings) -> None:
    """In a comma-separated file, an unquoted 1,234 or 1,5 becomes two cells and shifts the rest of its row."""
    width = sheet.widths.get(header.number)
    if width is None:
        return
    narrowest = min((sheet.widths[row.number] for row in rows if len(row.cells) > 1), default=0)
    for row in rows:
        spills = max(row.cells) >= width or sheet.widths[row.number] > max(width, narrowest)
        if spills and any(_could_be_split(cell, row.cells.get(at + 1, "")) for at, cell in row.cells.items()):
            findings.refuse(
                sheet.at(row),
                f"has {sheet.widths[row.number]} cells, but the header has {width}.",
                "If a number or a name holds a comma, put it in quotes; otherwise give every column a heading.",
            )


def _could_be_split(before: str, after: str) -> bool:
    return bool(re.search(r"\d$", before[-1:]) and re.match(r"\d", after))
