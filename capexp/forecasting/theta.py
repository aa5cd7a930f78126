"""The Theta method: a season, a smoothed level and half the trend. Every array has a row for each item."""

import numpy as np
from scipy.ndimage import convolve1d

# The weights of the latest period in the level. Each item takes the one that would have forecast it best.
_SMOOTHING = np.array([0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0])
# A period with a seasonal index below this, such as a shutdown, says little about the level, and counts for less.
_QUIET = 0.5
# A season can be told from noise once this many of its periods have come round again.
_LEAST_REPEATS = 3
_LEAST_FOR_A_TREND = 3


def theta(history: np.ndarray, horizon: int, season: int) -> np.ndarray:
    """The forecast of the next `horizon` periods. `season` is the number of periods in a year, or 1 for none."""
    length = history.shape[1]
    indices = seasonal_indices(history, season)
    past, future = np.split(indices[:, np.arange(length + horizon) % season], [length], axis=1)
    weight = np.minimum(past / _QUIET, 1) ** 2
    adjusted = np.divide(history, past, out=np.zeros(history.shape), where=past > 0)

    level, smoothing = _smoothed_level(adjusted, weight)
    # A smoothed level lags behind a trend, by this many periods.
    lag = (1 - (1 - smoothing) ** length) / smoothing - 1
    steps = lag[:, None] + np.arange(1, horizon + 1)
    return np.maximum(level[:, None] + _slope(adjusted, weight)[:, None] / 2 * steps, 0) * future


def shows_season(length: int, season: int) -> bool:
    """Whether a history of this length is long enough to estimate a season from."""
    return season > 1 and length >= season + _LEAST_REPEATS


def seasonal_indices(history: np.ndarray, season: int) -> np.ndarray:
    """Each period of the year as a multiple of the average, shrunk towards 1 as far as noise could explain it."""
    items, length = history.shape
    if not shows_season(length, season):
        return np.ones((items, season))
    average = _moving_average(history, season)
    ratios = np.divide(history, average, out=np.ones(history.shape), where=average > 0)
    position = np.arange(length) % season
    counts = np.bincount(position)
    means = ratios @ (position[:, None] == np.arange(season)) / counts

    noise = ((ratios - means[:, position]) ** 2).sum(axis=1, keepdims=True) / (length - season)
    signal = np.maximum(means.var(axis=1, ddof=1, keepdims=True) - noise * np.mean(1 / counts), 0)
    trust = np.divide(signal, signal + noise / counts, out=np.zeros(means.shape), where=signal > 0)
    indices = 1 + trust * (means - 1)
    return indices / indices.mean(axis=1, keepdims=True)


def _moving_average(history: np.ndarray, season: int) -> np.ndarray:
    """The average of the year around each period. The first and last half year take the nearest one."""
    half = season // 2
    window = np.ones(2 * half + 1)
    if season % 2 == 0:
        window[[0, -1]] = 0.5
    inner = convolve1d(history, window / season, axis=1)[:, half:-half]
    return np.pad(inner, ((0, 0), (half, half)), mode="edge")


def _smoothed_level(adjusted: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each item's last level by simple exponential smoothing, and the smoothing that it took."""
    smoothing = _SMOOTHING[:, None]
    # Smoothing backwards in time gives the level to start from.
    level = np.tile(np.average(adjusted, axis=1, weights=weight), (len(_SMOOTHING), 1))
    for t in reversed(range(adjusted.shape[1])):
        level += smoothing * weight[:, t] * (adjusted[:, t] - level)
    squares = np.zeros(level.shape)
    for t in range(adjusted.shape[1]):
        error = adjusted[:, t] - level
        squares += weight[:, t] * error**2
        level += smoothing * weight[:, t] * error
    best = squares.argmin(axis=0)
    return level[best, np.arange(len(best))], _SMOOTHING[best]


def _slope(adjusted: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The growth per period of the straight line that fits best."""
    items, length = adjusted.shape
    if length < _LEAST_FOR_A_TREND:
        return np.zeros(items)
    time = np.broadcast_to(np.arange(length), adjusted.shape)
    centred = time - np.average(time, axis=1, weights=weight, keepdims=True)
    spread = (weight * centred**2).sum(axis=1)
    return np.divide((weight * centred * adjusted).sum(axis=1), spread, out=np.zeros(items), where=spread > 0)
