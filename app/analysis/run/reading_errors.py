"""What a display's last digit, or a value read off by eye, adds to a step's mean."""

from collections.abc import Sequence

import numpy as np

from ....calibration.resolution import common_step, decimal_place, resolution_of, resolution_u
from ....reduction.notice import Message, by_default
from ....reduction.propagation import NORMAL_95
from ...rig.model import PLAN_RPM
from ...units import KNOT_M_S
from .context import RunContext
from .step_means import ChannelMean, StepMeans

# A meter's display is finer than this in any unit; coarser "digits" are round numbers by chance.
_COARSEST_KNOTS = 0.1
_FEWEST_DRAGS = 3


def stated_force_step(context: RunContext) -> float | None:
    """Give the display step that the rig states, if the balance reads in its unit."""
    return context.rig.balance.resolution_g if context.units["force"] == "g" else None


def _display_step(context: RunContext, role: str, steps: Sequence[StepMeans]) -> float:
    means = [step.means[role] for step in steps]
    if role == "force" and (stated := stated_force_step(context)):
        return stated
    seen = [mean.resolution for mean in means if mean.resolution]
    still = np.array([mean.value for mean in means if not mean.scatter])
    if still.any():
        if any(mean.typed for mean in means):
            return min((mean.resolution for mean in means if mean.resolution), default=0.0)
        seen.append(resolution_of(still))
        in_flow = {m.means[role].value for m in steps if m.step.kind in ("tare", "plate")}
        # Weights are round numbers, but drags share no step except the display's.
        drags = len(in_flow.intersection(still)) if role == "force" else 0
        if drags >= _FEWEST_DRAGS and (shared := common_step(still)):
            seen = [shared, *(mean.resolution for mean in means if mean.scatter)]
        if context.units[role] == "m/s" and not decimal_place(still):
            seen.append(min(decimal_place(still / KNOT_M_S), _COARSEST_KNOTS) * KNOT_M_S)
    return min(filter(None, seen), default=0.0)


class ReadingError:
    """The error of reading a force or a speed. It takes all steps to find the display step."""

    def __init__(self, context: RunContext, role: str, steps: Sequence[StepMeans]) -> None:
        steps = [step for step in steps if role in step.means and not step.is_faulty]
        planned = getattr(context.rig.channels, role) == PLAN_RPM
        self.display_step = 0.0 if planned else _display_step(context, role, steps)
        self._typed_u95: float | None = getattr(context.rig.uncertainty, f"typed_{role}")
        self.assumed: tuple[Message, ...] = ()
        if self._typed_u95 is None and not planned and any(m.means[role].typed for m in steps):
            self.assumed = (
                by_default(
                    f"A typed {role} is good to half its last digit", f"uncertainty.typed_{role}"
                ),
            )

    def u(self, mean: ChannelMean) -> float:
        if mean.typed and self._typed_u95 is not None:
            return self._typed_u95 / NORMAL_95
        if mean.typed and self.display_step:
            return resolution_u((0.0,), mean.resolution or self.display_step)
        if mean.scatter > 2 * self.display_step:
            return 0.0
        return resolution_u((-mean.scatter, mean.scatter), self.display_step)
