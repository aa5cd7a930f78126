"""95% intervals for what a simulation estimates."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

Interval = tuple[float, float]

Z = 1.959963984540054


def share_interval(hits: Any, samples: int, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's, which stays honest when every draw or none is a hit."""
    tail = (1 - level) / 2
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), samples - hits + 1, tail), 0)
    high = np.where(hits < samples, betaincinv(hits + 1, np.maximum(samples - hits, 1), 1 - tail), 1)
    return low, high


def margin(values: np.ndarray) -> float:
    """Half the width of the interval around their mean."""
    return float(Z * values.std(ddof=1) / np.sqrt(len(values)))


def percentile_interval(ordered: np.ndarray, percent: float) -> Interval:
    """The draws whose ranks bracket the percentile."""
    share, count = percent / 100, len(ordered)
    spread = Z * np.sqrt(count * share * (1 - share))
    low, high = np.clip([np.floor(count * share - spread) - 1, np.ceil(count * share + spread)], 0, count - 1)
    return float(ordered[int(low)]), float(ordered[int(high)])
