"""Mistakes that show only beside other steps: the wrong thing mounted, a balance that sticks."""

from collections.abc import Iterable, Iterator, Sequence
from math import hypot

from tankdaq.app.analysis.step_means import StepMeans
from tankdaq.app.analysis.zeros import Zeros

_NEEDS_MOUNTED = {"tare": "frame", "plate": "plate"}
_AT_STOP_SHARE = 0.02
_CLEAR_CHANGE = 0.2
_STUCK_SHARE = 0.05
_SIGMAS = 10.0


def with_mountings(steps: Iterable[StepMeans]) -> Iterator[StepMeans]:
    """Flag a tare after `mount plate`, and a plate step after `mount frame`."""
    mounted = None
    for means in steps:
        if means.step.kind == "mount" and not means.step.rejected:
            mounted = means.step.mounted
        needed = _NEEDS_MOUNTED.get(means.step.kind)
        if mounted and needed and mounted != needed:
            means = means.flagged(
                wrong_mount=f"The last mount was `mount {mounted}`; type `mount {needed}` once "
                "that is so, take a zero, and repeat."
            )
        yield means


def _did_not_move(
    before: StepMeans, means: StepMeans, speeds: Sequence[float], zeros: Zeros, display_step: float
) -> bool:
    """Drag goes nearly as V², so a clear change of speed must show in the reading."""
    zero, flags = zeros.serving(before)
    if flags or min(speeds) <= 0 or zeros.epoch(before) != zeros.epoch(means):
        return False
    net = abs(before.reading - zero[0].reading)
    change = abs((speeds[1] / speeds[0]) ** 2 - 1)
    expected = change * net
    noise = hypot(before.means["force"].u, means.means["force"].u, display_step)
    moved = abs(means.reading - before.reading)
    clear = change > _CLEAR_CHANGE and expected > _SIGMAS * noise
    return clear and moved < _STUCK_SHARE * min(expected, net)


def sticking(
    plate: Sequence[tuple[StepMeans, float]],
    weights: Iterable[StepMeans],
    zeros: Zeros,
    display_step: float,
) -> dict[int, str]:
    """The flag of each plate step that reads like the one before it, or like the balance's stop.

    `plate` pairs each step with its speed, and `weights` have been judged.
    """
    stops = [(m.reading, zeros.net(m).reading) for m in weights if "overload" in m.flags]
    found = {}
    for at, (means, speed_m_s) in enumerate(plate):
        before, before_m_s = plate[max(at - 1, 0)]
        if any(abs(means.reading - stop) < _AT_STOP_SHARE * abs(net) for stop, net in stops):
            found[means.step.number] = "overload"
        elif _did_not_move(before, means, (before_m_s, speed_m_s), zeros, display_step):
            found[means.step.number] = "stuck"
    return found
