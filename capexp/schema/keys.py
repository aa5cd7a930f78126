"""Every key of an instance. Validation, defaults, the dataset and the format's reference all read this table."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from capexp.schema import values as v

FORMAT_VERSION = 1

Section = Literal["plant", "labour", "technologies", "items"]


@dataclass(frozen=True)
class Key:
    """One key of an instance, and all that is known about it."""

    section: Section
    name: str
    kind: v.Kind
    meaning: str
    default: Any = None  # None: required. inf: no limit. nan: not given.
    per: Literal["period", "shift"] | None = None  # may be a list along this dimension
    by: Literal["items", "technologies", "centres"] | None = None  # may be a table by these names
    example: Any = None  # shown in a new file, where the default cannot be written
    in_a_list: v.Kind | None = None  # what each value of a list may be, where that is more than `kind` allows
    list_example: tuple[str, str] | None = None  # for a key that must be a list: what it lists, and how to write one
    needs: str = ""  # another key of the same table, without which this one means nothing
    instead_of: str = ""  # a required key that this one is another way to give
    without_machines: Any = None  # for a required key: its value in a plant of people alone
    # For a price, what it is paid for. Raising it must never make a plan cheaper, or allow one that was not allowed.
    price_of: Literal["decision", "unit"] | None = None
    of_machines: bool = False  # whether it speaks of machines to buy, so that the plant is not of people alone

    @property
    def required(self) -> bool:
        """Whether the key has no default."""
        return self.default is None

    @property
    def path(self) -> tuple[str, ...]:
        """Where a key of the plant or of its labour is in a document."""
        return ("labour", self.name) if self.section == "labour" else (self.name,)

    def value_in(self, document: dict[str, Any], default: Any = None) -> Any:
        """The value of such a key in a document."""
        return (document["labour"] if self.section == "labour" else document).get(self.name, default)

    @property
    def default_text(self) -> str:
        """The default, as the docs and a new file give it."""
        if isinstance(self.default, bool):
            return "true" if self.default else "false"
        if self.required:
            return "required"
        if isinstance(self.default, str) or math.isnan(self.default):
            return "none"
        return "no limit" if self.default == NO_LIMIT else str(self.default)

    @property
    def explanation(self) -> str:
        """The meaning and the default, in two sentences."""
        return f"{self.meaning}. {'Required' if self.required else f'Default: {self.default_text}'}."


NO_LIMIT = math.inf
NOT_GIVEN = math.nan
ONLY_CENTRE = "plant"  # the name of the one work centre of a plant that names none

# fmt: off
KEYS = (
    Key("plant", "name", v.TEXT, "A title for the plant", ""),
    Key("plant", "currency", v.TEXT, "A label for money, such as EUR", ""),
    Key("plant", "hours_per_shift", v.POSITIVE, "Hours that one shift works in a period", per="period",
        in_a_list=v.AMOUNT),
    Key("plant", "max_shifts", v.SHIFTS, "Most shifts that can be worked", 3),
    Key("plant", "discount_rate", v.SHARE, "Discount rate per period", 0),
    Key("plant", "capital_budget", v.LIMIT, "Most spent on orders in a period, at face value",
        NO_LIMIT, per="period", example=500_000),

    Key("labour", "wage", v.AMOUNT, "Cost of one worker for a period", per="period",
        price_of="decision"),
    Key("labour", "hire_cost", v.AMOUNT, "Cost of hiring one worker", 0, per="period",
        price_of="decision"),
    Key("labour", "fire_cost", v.AMOUNT, "Cost of letting one worker go", 0, per="period",
        price_of="decision"),
    Key("labour", "discount_hire_and_fire", v.FLAG, "Whether those two costs are discounted", True),
    Key("labour", "shift_premium", v.PREMIUM, "Extra share of the wage on the first, second, ... shift",
        0, per="shift", example=[0, 0.15, 0.6],
        list_example=("one share per shift", "Write [0, 0.15, 0.6].")),
    Key("labour", "open_shift_cost", v.AMOUNT, "Cost of each shift added", 0, per="period",
        price_of="decision"),
    Key("labour", "close_shift_cost", v.AMOUNT, "Cost of each shift dropped", 0, per="period",
        price_of="decision"),
    Key("labour", "initial_shifts", v.COUNT, "Shifts worked before the first period", 1,
        by="centres"),
    Key("labour", "keep_idle_workers", v.FLAG, "Whether workers beyond the crews may stay, at the plain wage",
        False),
    Key("labour", "max_hires", v.COUNT_LIMIT, "Most workers hired in a period, on all technologies together",
        NO_LIMIT, per="period", example=20),
    Key("labour", "overtime_hours", v.AMOUNT, "Most extra hours that each shift may work in a period",
        0, per="period", example=20, needs="overtime_cost"),
    Key("labour", "overtime_cost", v.AMOUNT, "The whole pay for one worker's extra hour",
        NOT_GIVEN, per="period", example=30,
        price_of="decision"),
    Key("labour", "transfer_cost", v.AMOUNT, "Cost of moving a worker to another technology; giving it allows moves",
        NOT_GIVEN, per="period", example=500,
        price_of="decision"),
    Key("plant", "residual_value", v.FLAG, "Whether new machines are credited for the life they have left at the end",
        False),

    Key("technologies", "investment", v.AMOUNT, "Price of one machine", per="period",
        without_machines=0,
        price_of="decision"),
    Key("technologies", "crew", v.CREW, "Workers per running machine on each shift; rounded up in total",
        without_machines=1, of_machines=True),
    Key("technologies", "unit_cost", v.AMOUNT, "Cost of making one unit", per="period", by="items",
        without_machines=0,
        price_of="unit"),
    Key("technologies", "utilisation", v.POSITIVE_SHARE, "Share of its hours that a machine can produce",
        1, per="period",
        in_a_list=v.SHARE),
    Key("technologies", "idle_cost_share", v.SHARE, "Cost of a machine idle for a period, as a share of its price",
        0, per="period",
        of_machines=True),
    Key("technologies", "initial_machines", v.COUNT, "Machines owned at the start", 0,
        of_machines=True),
    Key("technologies", "initial_workers", v.COUNT, "Workers employed at the start, on all shifts together", 0),
    Key("technologies", "lead_time", v.COUNT, "Periods from ordering and paying to first use", 0,
        of_machines=True),
    Key("technologies", "lifetime", v.LIFETIME, "Periods that a new machine lasts, from delivery",
        NO_LIMIT, example=10,
        of_machines=True),
    Key("technologies", "initial_remaining_life", v.COUNT_LIMIT, "Periods that the initial machines last",
        NO_LIMIT, example=4,
        of_machines=True),
    Key("technologies", "max_machines", v.COUNT_LIMIT, "Most machines owned", NO_LIMIT, per="period", example=12,
        of_machines=True),
    Key("technologies", "centre", v.TEXT, "Its work centre. An item passes through each centre in which it has a rate",
        ONLY_CENTRE, example="filling"),
    Key("technologies", "running_cost", v.AMOUNT, "Energy and upkeep of one machine on one shift for a period",
        0, per="period",
        price_of="decision"),
    Key("technologies", "on_order", v.COUNT, "Machines already paid for, by period of delivery",
        0, per="period", example=[0, 1, 0, 0, 0], of_machines=True,
        list_example=("the machines that arrive in each period",
                      "Write it like [0, 1, 0], with a value for every period.")),

    Key("items", "rate", v.RATE, "Units that one machine makes in an hour", per="period", by="technologies"),
    Key("items", "demand", v.AMOUNT, "Forecast demand, in units", per="period"),
    Key("items", "deviation", v.AMOUNT, 'Standard deviation of the forecast error: units, or a share such as "15%"',
        NOT_GIVEN, per="period", example="10%"),
    Key("items", "hours_per_unit", v.DURATION, "Hours that one unit takes, instead of a rate",
        NOT_GIVEN, per="period", by="technologies", example=0.25, instead_of="rate"),
    Key("items", "outsource_cost", v.AMOUNT, "Price of one unit bought in", NOT_GIVEN, per="period", example=1.5,
        price_of="unit"),
    Key("items", "outsource_limit", v.LIMIT, "Most units bought in during a period",
        NO_LIMIT, per="period", example=100_000,
        needs="outsource_cost"),
    Key("items", "holding_cost", v.AMOUNT, "Cost of one unit in stock at a period's end; giving it allows stock",
        NOT_GIVEN, per="period", example=0.02,
        price_of="unit"),
    Key("items", "initial_stock", v.AMOUNT, "Units in stock at the start", 0, needs="holding_cost"),
    Key("items", "min_stock", v.AMOUNT, "Least stock at a period's end", 0, per="period", needs="holding_cost"),
    Key("items", "max_stock", v.LIMIT, "Most stock at a period's end",
        NO_LIMIT, per="period", example=200_000, needs="holding_cost"),
    Key("items", "final_stock", v.AMOUNT, "Least stock at the end of the last period", 0, needs="holding_cost"),
    Key("items", "backlog_cost", v.AMOUNT, "Cost of one unit owed at a period's end; giving it allows late delivery",
        NOT_GIVEN, per="period", example=0.1,
        price_of="unit"),
    Key("items", "shortage_cost", v.AMOUNT, "Cost of one unit never delivered; giving it allows lost sales",
        NOT_GIVEN, per="period", example=2,
        price_of="unit"),
)
# fmt: on

SECTIONS: dict[Section, dict[str, Key]] = {
    section: {key.name: key for key in KEYS if key.section == section}
    for section in ("plant", "labour", "technologies", "items")
}

BY_NAME = {key.name: key for key in KEYS}
# The sections that have a table for each name, with what one of those is called.
GROUPS: dict[Section, str] = {"technologies": "technology", "items": "item"}

# Top-level keys that give the document its shape, and so are not in the table.
STRUCTURE = ("format_version", "errors", "periods", "labour", "technologies", "items", "read", "scenarios")

# Other spellings that are accepted wherever a key is.
SPELLINGS = {"labor": "labour", "utilization": "utilisation", "center": "centre"}

# By required key, the other key that may stand in for it.
STAND_INS = {key.instead_of: key.name for key in KEYS if key.instead_of}
