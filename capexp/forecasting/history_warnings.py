"""When a history should not be trusted, in a planner's words. docs/analysts/forecast-method.md has the figures."""

from collections.abc import Iterator

import numpy as np

from capexp.errors import InputError
from capexp.forecasting.backtest import LEAST_PERIODS
from capexp.forecasting.history import INTERMITTENT
from capexp.forecasting.method import Estimate, OwnForecast, estimate, forecast_for, total_deviation
from capexp.forecasting.sales import Sales
from capexp.forecasting.theta import shows_season
from capexp.forecasting.trial import Trial
from capexp.messages import Message, option
from capexp.schema.findings import counted, first_few

_ENOUGH_YEARS = 3
_ENOUGH_PERIODS = 12  # where there is no season
# A last period looks incomplete if it is below this share of its forecast, and by this many deviations.
_INCOMPLETE_SHARE, _INCOMPLETE_DEVIATIONS = 0.85, 2.5
_FAR_APART = 1.5  # the ratio of two forecasts
_GIVE_YOUR_OWN = "give your own forecast with " + option("demand") + "."


def too_little(sales: Sales) -> InputError:
    """The refusal of a history that errors cannot be estimated from."""
    history = sales.history
    has = counted(history.length, "period")
    if history.length >= LEAST_PERIODS:
        has = f"no item that was on sale for more than {counted(int(history.age.max()), 'period')}"
    return InputError.at(
        sales.place,
        f"has {has}, which is too little to estimate errors from. It takes at least {LEAST_PERIODS}, and "
        f"{_enough(sales)} or more to do it well.",
        "Add earlier periods, or use shorter ones.",
    )


def about_the_history(sales: Sales, horizon: int) -> Iterator[Message]:
    """Its length, its kind of period, and its last period."""
    history = sales.history
    if history.length < _enough(sales):
        unseen = history.season > 1 and not shows_season(history.length, history.season)
        yield Message.warning(
            f"The history is short: {history.length} periods, where {_enough(sales)} or more are best. The deviations "
            "are rough and usually wide, which costs capacity."
            + (" It is too short to show a season, so the forecast has none." if unseen else "")
        )
    if horizon > history.length / 2:
        yield Message.warning(
            f"Looking {horizon} periods ahead is far for a history of {history.length}. The errors of the later "
            "periods are extended from those of the earlier ones, and may be too small."
        )
    if sales.per_year == 1:
        yield Message.warning(
            "Yearly figures hide how far demand can move: on real ones, capacity sold as 95% covered six years only "
            "87% of the time. Ask for a higher service level, or use months or quarters."
        )
    if sales.per_year is None:
        yield Message.warning(
            "The labels do not show how long a period is, so no season was looked for.",
            "For months, add " + option("season", 12) + ".",
        )
    yield from _incomplete(sales)


def about_the_items(sales: Sales, planned: np.ndarray, is_own: bool) -> Iterator[Message]:
    """Those that began, ended or sell now and then. `planned` has the places of the items that are forecast."""
    history = sales.history
    is_planned = np.isin(np.arange(len(sales.items)), planned)

    def named(where: np.ndarray, periods: np.ndarray | None = None) -> str:
        when = [""] * len(where) if periods is None else [f" ({sales.periods[t]})" for t in periods]
        return first_few(sales.items[n] + when[n] for n in np.flatnonzero(where & is_planned))

    has_sold = history.age > 0
    names = named(history.on_sale & (history.empty_share >= INTERMITTENT))
    if names:
        yield Message.warning(
            f"Demand comes and goes, with many empty periods: {names}. Covering every peak of such items takes much "
            "spare capacity. Group them into families, or use longer periods."
        )
    names = named(history.on_sale & (history.start > 0), history.start)
    if names:
        yield Message.warning(
            f"Began part-way: {names}. Only the periods since then are used, and a launch may not have settled."
        )
    names = named(has_sold & ~history.on_sale, history.end - 1)
    if names:
        ended = f"Ended part-way, with the last sale: {names}."
        if is_own:
            yield Message.warning(f"{ended} Your forecast of them is kept.")
        else:
            yield Message.warning(f"{ended} They are forecast at 0.", "If they will return, " + _GIVE_YOUR_OWN)
    if not is_own and named(~has_sold):
        yield Message.warning(f"Never had demand, and so forecast at 0: {named(~has_sold)}.")


def remarks(sales: Sales) -> list[str]:
    """The same in a few words for each item, as a warning names only the first few."""
    history, periods = sales.history, sales.periods
    said = []
    for start, end, empty_share in zip(history.start, history.end, history.empty_share, strict=True):
        facts = {
            "never sold": end == 0,
            f"began {periods[start]}": start > 0,
            f"ended {periods[end - 1]}": 0 < end < history.length,
            "intermittent": empty_share >= INTERMITTENT,
        }
        said.append(", ".join(fact for fact, holds in facts.items() if holds))
    return said


def about_borrowing(items: list[str], places: np.ndarray, found: Estimate) -> Iterator[Message]:
    """The items whose errors could not be measured."""
    is_borrowed = ((places < 0) | found.errors.is_borrowed[places]) & found.demand.any(axis=1)
    if is_borrowed.any():
        yield Message.warning(
            f"Fewer than {LEAST_PERIODS} periods of history: {first_few(np.array(items)[is_borrowed])}. "
            "Their deviations are borrowed from the other items, and a new item is often harder to forecast."
        )


def about_own_forecast(sales: Sales, own: OwnForecast) -> Iterator[Message]:
    """A forecast far from the history is a mistake of unit, or a change that past errors say nothing about."""
    ours, theirs = forecast_for(sales.history, own).sum(axis=1), own.demand.sum(axis=1)
    ratio = np.divide(theirs, ours, out=np.ones(len(ours)), where=(ours > 0) & (theirs > 0))
    far = np.flatnonzero((ratio > _FAR_APART) | (ratio < 1 / _FAR_APART))
    if len(far):
        names = first_few(f"{sales.items[own.items[n]]} ({ratio[n]:,.3g} times)" for n in far)
        yield Message.warning(
            f"Your forecast is far from what the history suggests: {names}. Check the units. If it is right, past "
            "errors may not hold for so large a change."
        )


def about_the_trial(trial: Trial | None) -> Iterator[Message]:
    """A history whose own end would have surprised the method."""
    count = trial.above_total_band().sum() if trial else 0
    if trial and count > 1:
        yield Message.warning(
            f"Tried on the end of this history, total demand was above its 95% band in {count} of "
            f"{trial.actual.shape[1]} periods.",
            "If demand is still changing fast, " + _GIVE_YOUR_OWN,
        )


def _enough(sales: Sales) -> int:
    return max(_ENOUGH_YEARS * sales.history.season, _ENOUGH_PERIODS)


def _incomplete(sales: Sales) -> Iterator[Message]:
    found = estimate(sales.history.until(sales.history.length - 1), 1)
    if found is None:
        return
    # Items are counted in their own units, so each is weighed by its forecast, and by how sure that is.
    sells = found.demand[:, 0] > 0
    if not sells.any():
        return
    forecast = found.demand[sells]
    spread = found.deviation[sells] / forecast
    weight = 1 / (forecast * np.maximum(spread, np.median(spread) or 1) ** 2)
    expected, actual = (weight * forecast).sum(), (weight * sales.history.demand[sells, -1:]).sum()
    deviation = total_deviation(weight * found.deviation[sells], found.errors.correlation)[0]
    if actual < _INCOMPLETE_SHARE * expected and expected - actual > _INCOMPLETE_DEVIATIONS * deviation:
        yield Message.warning(
            f"The last period, {sales.periods[-1]}, looks incomplete: it has {actual / expected:.0%} of the demand "
            "to be expected, which pulls the forecast down.",
            "If it is, add " + option("until", sales.periods[-2]) + ".",
        )
