"""How large a forecast's errors are, how they grow with the horizon, and how they move together and persist."""

from dataclasses import dataclass

import numpy as np

from capexp.forecasting.backtest import backtest
from capexp.forecasting.history import History

# Degrees of freedom of Student's t. One history is too short to show its own tails, so this comes from many.
TAILS = 5.0
_MOST_PERSISTENCE = 0.95
_LEAST_HORIZON = 3  # growth and persistence need several horizons, even if only one is asked for
_ROUNDING = 1e-9  # errors below this share of an item's demand are those of arithmetic
# An item with too little history of its own is taken to be harder to forecast than this share of the others.
_BORROWED_RANK = 0.75


@dataclass(frozen=True)
class Tuning:
    """The settings that were chosen on real series."""

    power: float  # errors are in proportion to the forecast to this power
    least_growth: float = 0.1  # and to the horizon to a power from this to 1: a level that held still may yet move

    @classmethod
    def of(cls, history: History) -> "Tuning":
        """A busy month is surer than a quiet one, for its size. But errors keep pace with growth over the years."""
        return cls(power=0.5 if history.season > 1 else 1)


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """The errors to expect of a forecast from one history."""

    mean: np.ndarray  # by item: its average demand
    share: np.ndarray  # by item: the deviation one period ahead, as a share of a forecast that equals the mean
    is_borrowed: np.ndarray  # by item: it has too little history, and its share comes from the others
    typical_share: float  # the share that is borrowed
    growth: float
    correlation: float
    persistence: float
    horizon_tested: int
    power: float

    def deviation(self, forecast: np.ndarray, horizons: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The deviations around a forecast by item and horizon. A horizon of 1 is the period after the history.

        `items` gives each row's place in the history, or -1 for an item that it lacks.
        """
        is_new = (items < 0) | self.is_borrowed[items]
        mean = np.where(is_new, forecast.mean(axis=1), self.mean[items])[:, None]
        share = np.where(is_new, self.typical_share, self.share[items])[:, None]
        return share * _scale(forecast, mean, self.power) * horizons**self.growth


def fit_errors(history: History, horizon: int, tuning: Tuning | None = None) -> ErrorModel | None:
    """Estimate the errors from a back-test, or give None if no item has enough history for one."""
    tuning = tuning or Tuning.of(history)
    test = backtest(history, max(horizon, _LEAST_HORIZON))
    is_tested = np.isfinite(test.actual).any(axis=(1, 2))
    if not is_tested.any():
        return None
    forecast, mean = test.forecast[is_tested], history.mean[is_tested, None, None]
    # The errors are not centred: a forecast that was always too low was that far off.
    errors = (test.actual[is_tested] - forecast) / _scale(forecast, mean, tuning.power)
    errors[np.abs(errors) < _ROUNDING] = 0

    growth = float(np.clip(_growth(_standardised(errors)), tuning.least_growth, 1))
    errors /= np.arange(1, errors.shape[2] + 1) ** growth
    share = np.zeros(len(is_tested))
    share[is_tested] = _root_mean_square(errors)
    standard = _standardised(errors)
    return ErrorModel(
        mean=history.mean,
        share=share,
        is_borrowed=~is_tested,
        typical_share=float(np.quantile(share[is_tested], _BORROWED_RANK)),
        growth=growth,
        correlation=float(np.clip(_correlation(standard), 0, 1)),
        persistence=float(np.clip(_persistence(standard), 0, _MOST_PERSISTENCE)),
        horizon_tested=errors.shape[2],
        power=tuning.power,
    )


def _scale(forecast: np.ndarray, mean: np.ndarray, power: float) -> np.ndarray:
    """What errors are in proportion to. A forecast near 0 can still be far off, so it counts as half the mean."""
    return np.maximum(forecast, mean / 2) ** power * mean ** (1 - power)


def _root_mean_square(errors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.nanmean(errors**2, axis=(1, 2)))


def _standardised(errors: np.ndarray) -> np.ndarray:
    """The errors with a root mean square of 1 for each item, so that all count alike. Items without any are dropped."""
    size = _root_mean_square(errors)
    return errors[size > 0] / size[size > 0, None, None]


def _growth(errors: np.ndarray) -> float:
    """The b for which h^b best fits the size of the errors at horizon h."""
    counts = np.isfinite(errors).sum(axis=(0, 1))
    squares = np.nansum(errors**2, axis=(0, 1))
    seen = np.flatnonzero(squares > 0)
    if len(seen) < 2:
        return 0
    sizes = np.sqrt(squares[seen] / counts[seen])
    return np.polyfit(np.log(seen + 1), np.log(sizes), deg=1, w=np.sqrt(counts[seen]))[0]


def _correlation(errors: np.ndarray) -> float:
    """The mean over pairs of items. The square of a sum holds every pair's product, so no pair is visited."""
    products = (np.nansum(errors, axis=0) ** 2).sum() - np.nansum(errors**2)
    items = np.isfinite(errors).sum(axis=0)
    pairs = (items * (items - 1)).sum()
    return products / pairs if pairs else 0


def _persistence(errors: np.ndarray) -> float:
    """The correlation of one horizon's error with the next, over all items and origins."""
    has_next = np.isfinite(errors[:, :, 1:])
    this, following = errors[:, :, :-1][has_next], errors[:, :, 1:][has_next]
    size = np.linalg.norm(this) * np.linalg.norm(following)
    return this @ following / size if size else 0
