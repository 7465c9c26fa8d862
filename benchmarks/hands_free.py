"""A test timed by its signals and run hands free, beside the fixed plan, in the ordinary tank.

The operator is clumsy: leans on the pan, hangs a wrong weight, or leaves the knob half turned,
before doing what was asked. A step that starts before that is a false start.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from real_tank import Outcome, judge, rig_text_for, summary
from tank_records import UNITS, measure, sample, traces_of

from tankdaq.app.acquisition.active_step import ActiveStep
from tankdaq.app.acquisition.hands_free import HandsFree
from tankdaq.app.acquisition.plan import StepRequest
from tankdaq.app.acquisition.simulated_run import carry_out
from tankdaq.app.acquisition.state import run_state_of
from tankdaq.app.analysis.run.context import RunContext
from tankdaq.app.analysis.run.measure import PlateMemo
from tankdaq.app.analysis.run.step_means import StepMeans
from tankdaq.app.records import Step
from tankdaq.app.rig.load import parse_rig
from tankdaq.reduction.notice import Notice
from tankdaq.sim.scenario import in_ordinary_tank, kagoshima, random_stream
from tankdaq.sim.tank import Tank

HANDLING_S, PATIENCE_S = 5, 60
SLIP_CHANCE = 0.3
PLANS: dict[str, dict[str, object]] = {
    "fixed": {},
    "signal": {"procedure.timing": "signal"},
    "hands free": {"procedure.timing": "signal", "procedure.hands_free": True},
    "clumsy": {"procedure.timing": "signal", "procedure.hands_free": True},
}


class Test(NamedTuple):
    outcome: Outcome
    minutes: float
    presses: int
    false_starts: int


def _slip(tank: Tank, request: StepRequest, random: np.random.Generator) -> Iterator[float]:
    """Do something wrong for up to 40 s. It yields the time to let pass."""
    wanted, seconds = request.nominal or 0.0, int(random.integers(5, 40))
    if request.kind in ("tare", "plate"):
        turned = random.choice([random.uniform(0.2, 0.7), random.uniform(1.3, 2)])
        tank.set_rpm(tank.rpm + turned * (wanted - tank.rpm))
    elif random.random() < 0.5:
        tank.hang(abs(wanted + random.choice([-20, -10, -5, 5, 10, 20])))
    else:  # the right weight or any other, and a hand that rests on it and trembles
        hand_g = wanted + random.choice([0, random.uniform(0, 30)])
        for _ in range(4 * seconds):
            tank.hang(abs(hand_g + random.normal(0, 0.5)))
            yield 0.25
        return
    yield from [1.0] * seconds


def _prepare(
    tank: Tank, request: StepRequest, clumsy: np.random.Generator | None
) -> Iterator[tuple[float, bool]]:
    """Yield the time to let pass, and whether the tank is then as the step needs it."""
    yield from [(1.0, False)] * HANDLING_S
    if clumsy and request.kind != "mount" and clumsy.random() < SLIP_CHANCE:
        yield from ((seconds, False) for seconds in _slip(tank, request, clumsy))
    carry_out(tank, request)
    yield from [(1.0, True)] * (PATIENCE_S * (3 if request.kind == "zero" else 1))


def one_test(seed: int, plan: str) -> Test:
    """Odd seeds have no tachometer, so the flow meter alone must show the rpm."""
    scenario = in_ordinary_tank(kagoshima(1))
    keys = {**PLANS[plan], **({"channels.rpm": None} if seed % 2 else {})}
    tank, rig = Tank(scenario, seed), parse_rig(rig_text_for(scenario, keys), "rig")
    roles, memo, done = list(rig.channels.by_role()), PlateMemo(), list[StepMeans]()
    context = RunContext("run", rig, {role: UNITS[role] for role in roles}, "2026-01-01", True)
    clumsy = random_stream(seed, "operator") if plan == "clumsy" else None
    hands_free, presses, false_starts = HandsFree(), 1, 0  # the one press is Finish
    hands_free.on = rig.procedure.hands_free
    rows = sample(tank, 1.0)
    while item := (run_state := run_state_of(context, done, [], memo)).plan.next:
        request, started = item.request, False
        already = request.kind == "zero" and done[-1].step.kind == "mount"
        for seconds, ready in _prepare(tank, request, None if already else clumsy):
            rows = np.vstack([rows[-600:], sample(tank, seconds)])
            if started := hands_free.is_due(run_state, traces_of(rows, roles), tank.time_s):
                false_starts += not (ready or already)
                break
            by_key = not hands_free.on or request.kind == "mount"
            if ready and (by_key or isinstance(hands_free.waiting, Notice)):
                break  # the screen asks for a key
        presses += not started
        times_s = tank.time_s, tank.time_s, tank.time_s
        blank = Step(
            len(done) + 1,
            request.kind,
            request.nominal,
            *times_s,
            mounted=request.mounted,
            plan_index=item.index,
        )
        hands_free.began(len(done))
        done.append(measure(tank, ActiveStep(blank, run_state.scale, settled=started), roles))
    return Test(judge(run_state.results, tank), tank.time_s / 60, presses, false_starts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="*", default=list(PLANS), metavar="PLAN")
    parser.add_argument("--tests", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.tests)
    with ProcessPoolExecutor(options.workers) as pool:
        for plan in options.plans:
            tests = list(pool.map(partial(one_test, plan=plan), seeds))
            outcomes, minutes, presses, false_starts = zip(*tests, strict=True)
            print(
                f"{plan}: {np.mean(minutes):.1f} min, key presses {np.mean(presses):.1f} on "
                f"average and {max(presses)} at most, {sum(false_starts)} false starts\n"
                f"  {summary(outcomes)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
