"""Check that an instance's keys agree with each other. validation.py has checked each on its own."""

from collections.abc import Iterator, Mapping
from typing import Any

from capexp.schema.documents import Document
from capexp.schema.keys import BY_NAME, KEYS, ONLY_CENTRE, SPELLINGS

# The path of a key, what is wrong with it, and the fix. A value that was already refused is None in the document.
Problem = tuple[tuple[str | int, ...], str, str]


def centres_of(technologies: Mapping[str, Any]) -> list[str]:
    """The work centres, in the order in which the technologies first name them."""
    named = (respelt(table).get("centre") for table in technologies.values())
    return list(dict.fromkeys(name for name in named if isinstance(name, str))) or [ONLY_CENTRE]


def is_of_people_alone(technologies: Mapping[str, Any]) -> bool:
    """Whether no technology has a price, or any other key that speaks of machines."""
    of_machines = {"investment", *(key.name for key in KEYS if key.of_machines)}
    return not any(of_machines & respelt(table).keys() for table in technologies.values())


def contradictions(document: Document) -> Iterator[Problem]:
    """Every place at which the keys of a document do not fit together."""
    yield from _companions(document)
    yield from _shifts(document)
    yield from _centres(document["technologies"])
    yield from _sources(document)
    for item, table in document["items"].items():
        yield from _stock_limits(item, table, len(document["periods"]))


def respelt(table: Any) -> dict[str, Any]:
    """A table with its keys in their usual spelling. Anything that is no table is an empty one."""
    if not isinstance(table, dict):
        return {}
    return {SPELLINGS.get(str(name), str(name)): value for name, value in table.items()}


def _companions(document: Document) -> Iterator[Problem]:
    """Keys that need another, and keys that exclude another."""
    items = [(("items", name), table) for name, table in document["items"].items()]
    for path, table in [(("labour",), document["labour"]), *items]:
        for key in (BY_NAME[name] for name in table):
            if key.needs and key.needs not in table:
                meaning = BY_NAME[key.needs].meaning
                fix = f"Add {key.needs} ({meaning[0].lower()}{meaning[1:]}), or remove {key.name}."
                yield (*path, key.name), "is given without a price.", fix
            if key.instead_of in table:
                yield (*path, key.name), f"is another way to give {key.instead_of}, which is given too.", "Keep one."


def _shifts(document: Document) -> Iterator[Problem]:
    most = document.get("max_shifts", BY_NAME["max_shifts"].default)
    if most is None:
        return
    premium = document["labour"].get("shift_premium")
    if premium is not None and len(premium) < most:
        yield (
            ("labour", "shift_premium"),
            f"has {len(premium)} values, but max_shifts is {most}.",
            "Give one share per shift.",
        )
    initial = document["labour"].get("initial_shifts")
    by_place = {(centre,): count for centre, count in initial.items()} if isinstance(initial, dict) else {(): initial}
    for centre, count in by_place.items():
        if count is not None and count > most:
            yield ("labour", "initial_shifts", *centre), f"is above max_shifts, {most}.", "Correct one of the two."


def _centres(technologies: Document) -> Iterator[Problem]:
    if not any("centre" in table for table in technologies.values()):
        return
    spellings: dict[str, str] = {}
    for name, table in technologies.items():
        path, centre = ("technologies", name, "centre"), table.get("centre")
        if "centre" not in table:
            yield path, "is missing, though other technologies have one.", "Give every technology a centre, or none."
        elif centre is not None and not centre.strip():
            yield path, "is blank.", "Name the work centre."
        elif centre is not None:
            # Two spellings would be two centres, and every item would then need a machine in both.
            first = spellings.setdefault(centre.strip().casefold(), centre)
            if first != centre:
                yield path, f'is "{centre}", but another technology has "{first}".', "Spell one centre in one way."


def _sources(document: Document) -> Iterator[Problem]:
    """Every item needs somewhere to come from, at a known cost."""
    for item, table in document["items"].items():
        key = "hours_per_unit" if "hours_per_unit" in table else "rate"
        speeds = table.get(key)
        if speeds == {} and not table.keys() & {"outsource_cost", "shortage_cost"}:
            yield (
                ("items", item, key),
                "names no technology, so nothing can make the item.",
                "Give it a rate, or an outsource_cost.",
            )
        for technology, keys in document["technologies"].items():
            can_make = speeds is not None and (not isinstance(speeds, dict) or technology in speeds)
            if can_make and isinstance(keys.get("unit_cost"), dict) and item not in keys["unit_cost"]:
                yield (
                    ("technologies", technology, "unit_cost"),
                    f'has no cost for "{item}".',
                    f"Add one, or leave {technology} out of the item's {key} table.",
                )


def _stock_limits(item: str, table: Document, periods: int) -> Iterator[Problem]:
    def by_period(name: str) -> list[Any]:
        return table[name] if isinstance(table.get(name), list) else [table.get(name)] * periods

    most = by_period("max_stock")
    for t, (low, high) in enumerate(zip(by_period("min_stock"), most, strict=False)):
        if low is not None and high is not None and low > high:
            varies = isinstance(table["min_stock"], list) or isinstance(table["max_stock"], list)
            yield (
                ("items", item, "min_stock", t) if varies else ("items", item, "min_stock"),
                f"is {low:,.10g}, above its max_stock of {high:,.10g}.",
                "Lower the one, or raise the other.",
            )
            break
    final = table.get("final_stock")
    if final is not None and most and most[-1] is not None and final > most[-1]:
        problem = f"is {final:,.10g}, above the last period's max_stock of {most[-1]:,.10g}."
        yield ("items", item, "final_stock"), problem, "Lower the one, or raise the other."
