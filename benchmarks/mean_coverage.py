"""Does the interval of a mean cover the truth, also when the step ends by itself?

Seeded records of known mean (zero) at 10 Hz. The baseline is s/√N; for tank time it is the fixed
duration that gives every point the precision that the worst self-ended point reached.
Run: python benchmarks/mean_coverage.py [RECORDS]
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tankdaq.calibration.arrays import Floats
from tankdaq.calibration.mean import Mean, mean_of
from tankdaq.calibration.stopping import Signal, StepTimer

RATE_HZ, MEASURE_S, MAX_S = 10, 30, 120
TIME_S = np.arange(MAX_S * RATE_HZ) / RATE_HZ
LEAST_COVERAGE_PCT, GREATEST_WIDTH = 90, 1.5
Maker = Callable[[np.random.Generator], Floats]


def white(rng: np.random.Generator) -> Floats:
    return rng.standard_normal(TIME_S.size)


def wander(rng: np.random.Generator, correlation_s: float) -> Floats:
    memory = math.exp(-1 / (correlation_s * RATE_HZ))
    noise = white(rng)
    noise[1:] *= math.sqrt(1 - memory**2)
    return np.asarray(lfilter([1], [1, -memory], noise))


def swing(rng: np.random.Generator, noise: float = 0.1) -> Floats:
    phase = 2 * math.pi * (rng.uniform(0.65, 0.75) * TIME_S + rng.uniform())
    return np.asarray(np.sin(phase) + noise * white(rng))


KINDS: dict[str, Maker] = {
    "white": white,
    "correlated 0.5 s": lambda rng: wander(rng, 0.5),
    "correlated 2 s": lambda rng: wander(rng, 2.0),
    "swinging": swing,
    "mixed": lambda rng: swing(rng, 0.3) + 0.2 * (wander(rng, 0.5) + wander(rng, 2.0)),
}


@dataclass(frozen=True)
class Score:
    coverage_pct: float
    width: float  # the mean half-width over 1.96 times the rms error of the means
    seconds: float


def score(means: list[Mean], seconds: float) -> Score:
    errors, widths = np.array([(mean.value, mean.u95) for mean in means]).T
    needed = 1.96 * math.sqrt(np.mean(errors**2))
    return Score(100 * float(np.mean(np.abs(errors) <= widths)), widths.mean() / needed, seconds)


def records_of(kind: str, count: int) -> list[Floats]:
    rng = np.random.default_rng(list(KINDS).index(kind))
    return [KINDS[kind](rng) for _ in range(count)]


def fixed(records: list[Floats], seconds: float = MEASURE_S) -> list[Mean]:
    return [mean_of(record[: round(seconds * RATE_HZ)]) for record in records]


def naive(records: list[Floats]) -> list[Mean]:
    size = MEASURE_S * RATE_HZ
    parts = [record[:size] for record in records]
    return [Mean(part.mean(), part.std(ddof=1) / math.sqrt(size), size - 1) for part in parts]


def self_ended(record: Floats, target_u95: float) -> tuple[Mean, float]:
    """The mean and the tank time. The timer decides only at its planned ends, so skip to those."""
    timer, elapsed_s = StepTimer(0, MEASURE_S, MAX_S), MEASURE_S
    while True:
        size = elapsed_s * RATE_HZ
        progress = timer.update(elapsed_s, [Signal(TIME_S[:size], record[:size], target_u95)])
        if progress.phase == "done":
            return mean_of(record[math.ceil(progress.start_s * RATE_HZ) : size]), elapsed_s
        elapsed_s = math.ceil(progress.planned_end_s)


def typical_u95(records: list[Floats]) -> float:
    return float(np.mean([mean.u95 for mean in fixed(records)]))


def self_ending(records: list[Floats], target_u95: float) -> Score:
    ends = [self_ended(record, target_u95) for record in records]
    return score([mean for mean, _ in ends], float(np.mean([seconds for _, seconds in ends])))


def tank_time(records: list[Floats]) -> tuple[float, float]:
    """Mean seconds a point when steps end by themselves, and the fixed duration to match.

    A test has quiet and noisy points: here six levels, the noisiest four times the quietest.
    The worst case is the 95th percentile of the half-width at the worst level.
    """
    levels = np.geomspace(0.25, 1, 6)
    groups = [[level * r for r in records[i :: levels.size]] for i, level in enumerate(levels)]
    target_u95 = typical_u95(records)
    ends = [[self_ended(record, target_u95) for record in group] for group in groups]
    worst = max(np.percentile([mean.u95 for mean, _ in group], 95) for group in ends)
    matching_s = next(
        (
            seconds
            for seconds in range(MEASURE_S, MAX_S, 5)
            if np.percentile([mean.u95 for mean in fixed(groups[-1], seconds)], 95) <= worst
        ),
        MAX_S,
    )
    return float(np.mean([seconds for group in ends for _, seconds in group])), matching_s


def main(count: int) -> int:
    print(f"{count} records a row. Cells: coverage % / width over the width needed / seconds.")
    print(f"Target: coverage ≥ {LEAST_COVERAGE_PCT} %; width ≤ {GREATEST_WIDTH}, swings aside.")
    print("Self-ending targets are multiples of the mean half-width at 30 s.\n")
    factors = (2.0, 1.4, 1.0, 0.7)
    headers = ["s/√N", "fixed", *(f"target ×{factor:g}" for factor in factors)]
    print(f"{'':17}" + "".join(f"{header:>16}" for header in headers) + "  tank time")
    met = True
    for kind in KINDS:
        records = records_of(kind, count)
        typical = typical_u95(records)
        scores = [score(fixed(records), MEASURE_S)]
        scores += [self_ending(records, factor * typical) for factor in factors]
        met &= all(s.coverage_pct >= LEAST_COVERAGE_PCT for s in scores)
        met &= kind == "swinging" or all(s.width <= GREATEST_WIDTH for s in scores)
        cells = [
            f"{s.coverage_pct:.1f}/{s.width:.2f}/{s.seconds:.0f}"
            for s in (score(naive(records), MEASURE_S), *scores)
        ]
        own_s, fixed_s = tank_time(records)
        saved = f"{own_s:.0f} s for {fixed_s:.0f} s: {100 * (1 - own_s / fixed_s):.0f} % saved"
        print(f"{kind:17}" + "".join(f"{cell:>16}" for cell in cells) + f"  {saved}", flush=True)
    print("\nTarget met." if met else "\nTarget missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 2000))
