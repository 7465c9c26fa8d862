"""Marks spikes in a velocity as it arrives, from earlier samples alone."""

from bisect import bisect_left, insort
from collections import deque

_WINDOW = 101
_FEWEST = 20
_IQR_PER_SIGMA = 1.349  # of a normal distribution
# In still water the quartiles can coincide, and the last digit would then be a spike.
_LEAST_SIGMA_M_S = 0.005


class Despiker:
    """A trailing Hampel test: |v − median| > limit · σ, with σ from the interquartile range.

    Spikes stay in the window, so that a true change of speed is soon accepted.
    """

    def __init__(self, limit_sigmas: float) -> None:
        self._limit_sigmas = limit_sigmas
        self._recent: deque[float] = deque()
        self._sorted: list[float] = []

    def is_spike(self, velocity_m_s: float) -> bool:
        ranked, count = self._sorted, len(self._sorted)
        spike = False
        if count >= _FEWEST:
            sigma_m_s = (ranked[3 * count // 4] - ranked[count // 4]) / _IQR_PER_SIGMA
            limit_m_s = self._limit_sigmas * max(sigma_m_s, _LEAST_SIGMA_M_S)
            spike = abs(velocity_m_s - ranked[count // 2]) > limit_m_s
        if count == _WINDOW:
            del ranked[bisect_left(ranked, self._recent.popleft())]
        self._recent.append(velocity_m_s)
        insort(ranked, velocity_m_s)
        return spike
