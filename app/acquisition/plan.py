"""The plan as a checklist, worked out from the rig and from what has happened so far."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from tankdaq.app.acquisition.orders import Order
from tankdaq.app.records import Event, Step
from tankdaq.app.rig.model import Procedure, Rig

ZERO = Order("zero")


@dataclass(frozen=True)
class PlanItem:
    index: int | None  # None for the zero that a restarted instrument calls for
    order: Order
    state: Literal["done", "skipped", "next", "waiting"]
    step: int | None = None  # the step that fulfilled it


@dataclass(frozen=True)
class Plan:
    items: tuple[PlanItem, ...]

    @property
    def next(self) -> PlanItem | None:
        return next((item for item in self.items if item.state == "next"), None)

    def index_for(self, order: Order) -> int | None:
        """The open item that a step given by name fulfils, if there is one in this mounting."""
        for item in self.items:
            if item.state not in ("next", "waiting"):
                continue
            if item.order == order:
                return item.index
            if order.kind == "zero" or (item.order.kind == "mount" and order.kind != "mount"):
                break
        return None


def default_orders(procedure: Procedure, earlier: Collection[str] = ()) -> list[Order]:
    """An `earlier` "calibration" or "tare" spares the steps that would measure it."""
    rising = [] if "calibration" in earlier else sorted(procedure.weights_g)
    weights = [Order("weight", grams) for grams in (*rising, *rising[-2::-1])]
    opening = [ZERO, *weights, ZERO] if weights else [ZERO]
    frame = [Order("mount", mounted="frame"), *opening]
    frame += [*(Order("tare", rpm) for rpm in procedure.rpm), ZERO]
    plate = [Order("mount", mounted="plate"), *opening]
    plate += [*(Order("plate", rpm) for rpm in procedure.rpm), ZERO]
    return plate if "tare" in earlier else frame + plate


def _with_added_speeds(
    orders: list[Order], steps: Sequence[Step], events: Sequence[Event]
) -> list[tuple[int, Order]]:
    """Added speeds go before the closing zero; once that is taken, they bring a new one."""
    numbered = list(enumerate(orders))
    for event in events:
        if event.kind == "added":
            closing = numbered[-1][0]
            if any(s.plan_index == closing and s.began_s <= event.time_s for s in steps):
                numbered.append((len(numbered), ZERO))
            numbered.insert(-1, (len(numbered), Order("plate", float(event.text))))
    return numbered


def _zero_is_due(rig: Rig, steps: Sequence[Step], events: Sequence[Event]) -> bool:
    balance = rig.channels.by_role()["force"][0]
    restarts = [e.time_s for e in events if e.kind in ("back", "restarted") and e.source == balance]
    answers = [step.start_s for step in steps if step.kind in ("zero", "mount")]
    answers += [event.time_s for event in events if event.kind == "skipped" and not event.text]
    return bool(restarts and steps) and max(restarts) > max(answers, default=-1.0)


def plan_of(
    rig: Rig, steps: Sequence[Step], events: Sequence[Event], earlier: Collection[str] = ()
) -> Plan:
    numbered = _with_added_speeds(default_orders(rig.procedure, earlier), steps, events)
    done = {step.plan_index: step.number for step in steps}
    skipped = {int(event.text) for event in events if event.kind == "skipped" and event.text}
    # Speeds may be taken in any order, but what lies before the latest group was passed over.
    reached = max((place for place, (index, _) in enumerate(numbered) if index in done), default=0)
    while reached and numbered[reached - 1][1].kind == numbered[reached][1].kind:
        reached -= 1
    items: list[PlanItem] = []
    found_next = False
    for place, (index, order) in enumerate(numbered):
        if index in done:
            items.append(PlanItem(index, order, "done", done[index]))
        elif index in skipped or place < reached:
            items.append(PlanItem(index, order, "skipped"))
        elif found_next:
            items.append(PlanItem(index, order, "waiting"))
        elif order.kind not in ("zero", "mount") and _zero_is_due(rig, steps, events):
            items += [PlanItem(None, ZERO, "next"), PlanItem(index, order, "waiting")]
            found_next = True
        else:
            items.append(PlanItem(index, order, "next"))
            found_next = True
    return Plan(tuple(items))
