"""Every key of an instance. Validation, defaults, the dataset and the format's reference all read this table."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from capexp.schema import values as v

FORMAT_VERSION = 1

Section = Literal["plant", "labour", "technologies", "items"]


@dataclass(frozen=True)
class Key:
    section: Section
    name: str
    kind: v.Kind
    meaning: str
    default: Any = None  # None: required. inf: no limit. nan: not given.
    per: Literal["period", "shift"] | None = None  # may be a list along this dimension
    by: Literal["items", "technologies"] | None = None  # may be a table by these names
    example: Any = None  # shown in a new file, where the default cannot be written

    @property
    def required(self) -> bool:
        return self.default is None

    @property
    def default_text(self) -> str:
        if isinstance(self.default, bool):
            return "true" if self.default else "false"
        if self.required:
            return "required"
        if self.default == "" or math.isnan(self.default):
            return "none"
        return "no limit" if self.default == NO_LIMIT else str(self.default)

    @property
    def explanation(self) -> str:
        return f"{self.meaning}. {'Required' if self.required else f'Default: {self.default_text}'}."


NO_LIMIT = math.inf
NOT_GIVEN = math.nan

# fmt: off
KEYS = (
    Key("plant", "name", v.TEXT, "A title for the plant", ""),
    Key("plant", "currency", v.TEXT, "A label for money, such as EUR", ""),
    Key("plant", "hours_per_shift", v.POSITIVE, "Hours that one shift works in a period", per="period"),
    Key("plant", "max_shifts", v.SHIFTS, "Most shifts that can be worked", 3),
    Key("plant", "discount_rate", v.SHARE, "Discount rate per period", 0),
    Key("plant", "capital_budget", v.LIMIT, "Most spent on orders in a period, at face value",
        NO_LIMIT, per="period", example=500_000),

    Key("labour", "wage", v.AMOUNT, "Cost of one worker for a period", per="period"),
    Key("labour", "hire_cost", v.AMOUNT, "Cost of hiring one worker", 0, per="period"),
    Key("labour", "fire_cost", v.AMOUNT, "Cost of letting one worker go", 0, per="period"),
    Key("labour", "discount_hire_and_fire", v.FLAG, "Whether those two costs are discounted", True),
    Key("labour", "shift_premium", v.PREMIUM, "Extra share of the wage on the first, second, ... shift",
        0, per="shift", example=[0, 0.15, 0.6]),
    Key("labour", "open_shift_cost", v.AMOUNT, "Cost of each shift added", 0, per="period"),
    Key("labour", "close_shift_cost", v.AMOUNT, "Cost of each shift dropped", 0, per="period"),
    Key("labour", "initial_shifts", v.COUNT, "Shifts worked before the first period", 1),
    Key("labour", "keep_idle_workers", v.FLAG, "Whether workers beyond the crews may stay, at the plain wage",
        False),
    Key("labour", "max_hires", v.COUNT_LIMIT, "Most workers hired in a period, on all technologies together",
        NO_LIMIT, per="period", example=20),

    Key("technologies", "investment", v.AMOUNT, "Price of one machine", per="period"),
    Key("technologies", "crew", v.CREW, "Workers per running machine on each shift; rounded up in total"),
    Key("technologies", "unit_cost", v.AMOUNT, "Cost of making one unit", per="period", by="items"),
    Key("technologies", "utilisation", v.POSITIVE_SHARE, "Share of its hours that a machine can produce",
        1, per="period"),
    Key("technologies", "idle_cost_share", v.SHARE, "Cost of a machine idle for a period, as a share of its price",
        0, per="period"),
    Key("technologies", "initial_machines", v.COUNT, "Machines owned at the start", 0),
    Key("technologies", "initial_workers", v.COUNT, "Workers employed at the start, on all shifts together", 0),
    Key("technologies", "lead_time", v.COUNT, "Periods from ordering and paying to first use", 0),
    Key("technologies", "lifetime", v.LIFETIME, "Periods that a new machine lasts, from delivery",
        NO_LIMIT, example=10),
    Key("technologies", "initial_remaining_life", v.COUNT_LIMIT, "Periods that the initial machines last",
        NO_LIMIT, example=4),
    Key("technologies", "max_machines", v.COUNT_LIMIT, "Most machines owned", NO_LIMIT, per="period", example=12),

    Key("items", "rate", v.RATE, "Units that one machine makes in an hour", per="period", by="technologies"),
    Key("items", "demand", v.AMOUNT, "Forecast demand, in units", per="period"),
    Key("items", "deviation", v.AMOUNT, 'Standard deviation of the forecast error: units, or a share such as "15%"',
        NOT_GIVEN, per="period", example="10%"),
    Key("items", "outsource_cost", v.AMOUNT, "Price of one unit bought in", NOT_GIVEN, per="period", example=1.5),
    Key("items", "outsource_limit", v.LIMIT, "Most units bought in during a period",
        NO_LIMIT, per="period", example=100_000),
)
# fmt: on

SECTIONS: dict[Section, dict[str, Key]] = {
    section: {key.name: key for key in KEYS if key.section == section}
    for section in ("plant", "labour", "technologies", "items")
}

# Top-level keys that give the document its shape, and so are not in the table.
STRUCTURE = ("format_version", "errors", "periods", "labour", "technologies", "items", "read")

# Other spellings that are accepted wherever a key is.
SPELLINGS = {"labor": "labour", "utilization": "utilisation"}
