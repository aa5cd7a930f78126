"""The sheets of an instance workbook, and which keys each of them holds."""

from capexp.schema.keys import BY_NAME, KEYS, Section

PLANT, PERIODS, TECHNOLOGIES, ITEMS, DEMAND = "Plant", "Periods", "Technologies", "Items", "Demand"
RATES, UNIT_COSTS, SHIFTS, BY_PERIOD = "Rates", "Unit costs", "Shifts", "By period"
HOURS_PER_UNIT, CENTRES, READ = "Hours per unit", "Centres", "Read"
ERRORS, CORRELATIONS, SCENARIOS = "Forecast errors", "Correlations", "Scenarios"

# In the workbook's order, each with the line that explains it.
SHEETS = {
    PLANT: "Settings of the plant and its labour. Money, hours and rates of discount are per period.",
    PERIODS: "The periods, from first to last: numbers, years, dates or text such as 2027-Q1.",
    TECHNOLOGIES: "One row for each kind of machine, or of work that needs no machines.",
    ITEMS: "One row for each product or product family.",
    DEMAND: "The forecast. A row whose measure is deviation gives the standard deviation of its error, by period.",
    RATES: "Optional: units an hour by item and technology, instead of one rate. Blank: it cannot make the item.",
    HOURS_PER_UNIT: "Optional: hours that a unit takes, by item and technology, instead of rates. Blank: not used.",
    UNIT_COSTS: "Optional: the cost of a unit by item and technology, instead of one unit_cost for the technology.",
    SHIFTS: "Optional: the extra share of the wage on each shift, such as 0%, 15% and 60%.",
    CENTRES: "Optional: the shifts that each work centre worked before the first period, if they differ.",
    BY_PERIOD: "Optional: any value that changes over time. Name its key, and its technology or item if it has one.",
    ERRORS: "Optional: how the forecast errors behave. capexp forecast estimates this from a history.",
    CORRELATIONS: "The correlation of each pair of items. It is used where Forecast errors says: see Correlations.",
    SCENARIOS: "For capexp stages: what each scenario changes, such as items.*.demand. x1.2 multiplies a value.",
    READ: "How a table of demand or scenarios that is given beside this workbook is read. Not for the Demand sheet.",
}

SETTINGS = {key.name: key for key in KEYS if key.section in ("plant", "labour") and key.per != "shift"}
# The sheet of each section that has a table for each name.
GROUP_SHEETS: dict[Section, str] = {"technologies": TECHNOLOGIES, "items": ITEMS}
# The sheets with a row for each item and a column for each technology.
MATRICES = {
    RATES: BY_NAME["rate"],
    HOURS_PER_UNIT: BY_NAME["hours_per_unit"],
    UNIT_COSTS: BY_NAME["unit_cost"],
}
# The keys that may differ between work centres.
BY_CENTRE = {key.name: key for key in KEYS if key.by == "centres"}


def pointer_to(sheet: str) -> str:
    """What a cell says when its value is on another sheet."""
    return f"see {sheet}"
