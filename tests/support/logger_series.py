"""Made-up records whose true levels are known."""

import numpy as np
from scipy.signal import lfilter

DRAG_N_AT_1_M_S = 1.2


def wander(rng, size, correlation_samples):
    """A stationary first-order autoregression of unit variance."""
    memory = np.exp(-1 / correlation_samples)
    noise = rng.standard_normal(size) * np.sqrt(1 - memory**2)
    noise[0] = rng.standard_normal()
    return lfilter([1], [1, -memory], noise)


def logger_series(
    seed,
    speeds=(0, 0.2, 0.4, 0.6, 0.8, 0),
    *,
    rate_hz=10,
    hold_s=60,
    ramp_s=10,
    lag_s=0.0,
    overshoot=0.0,
    turbulence=0.01,
    correlation_s=1.0,
    noise=1.0,
    drift_n=0.01,
):
    """Time, speed and force. Each speed is reached by a ramp and held; the zero drifts."""
    rng = np.random.default_rng(seed)
    period_s = hold_s + ramp_s
    time_s = np.arange(int(len(speeds) * period_s * rate_hz)) / rate_hz
    step, since_s = (time_s // period_s).astype(int), time_s % period_s
    goal, origin = np.array(speeds)[step], np.array([speeds[0], *speeds])[step]
    after_s = np.maximum(since_s - ramp_s, 0)
    share = np.minimum(since_s / max(ramp_s, 1e-9), 1)
    share += overshoot * np.exp(-after_s / 5) * np.sin(after_s / 2.5)
    speed = origin + (goal - origin) * share
    if lag_s:
        memory = np.exp(-1 / (lag_s * rate_hz))
        speed = speeds[0] + lfilter([1 - memory], [1, -memory], speed - speeds[0])
    speed = speed * (1 + turbulence * wander(rng, time_s.size, correlation_s * rate_hz))
    force = DRAG_N_AT_1_M_S * speed**2 * (1 + 0.02 * noise * np.sin(4.4 * time_s))
    force += 0.05 + drift_n * time_s / time_s[-1] + rng.normal(0, 0.001 * noise, time_s.size)
    return time_s, speed + rng.normal(0, 0.002 * noise, time_s.size), force
