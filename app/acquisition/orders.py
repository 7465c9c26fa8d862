"""A step that is asked for, and how it is put to the operator."""

from dataclasses import dataclass
from typing import Literal

from tankdaq.app.errors import InputError
from tankdaq.app.records import Step, StepKind

MAX_NOMINAL = 1e6


@dataclass(frozen=True)
class Order:
    kind: StepKind
    nominal: float | None = None
    mounted: Literal["", "frame", "plate"] = ""

    @classmethod
    def of(cls, step: Step) -> "Order":
        return cls(step.kind, step.nominal, step.mounted)

    def checked(self) -> "Order":
        """Itself, if its weight or rpm is one that a tank could have."""
        if self.nominal is not None and not 0 < self.nominal <= MAX_NOMINAL:
            what = "A weight in grams" if self.kind == "weight" else "An rpm"
            raise InputError(f"{what} must be above 0 and at most {MAX_NOMINAL:.0f}.")
        return self

    @property
    def label(self) -> str:
        """A few words for a list, such as `Weight 40 g`."""
        if self.nominal is None:
            return f"{self.kind} {self.mounted}".strip().capitalize()
        unit = "g" if self.kind == "weight" else "rpm"
        return f"{self.kind.capitalize()} {self.nominal:g} {unit}"

    @property
    def instruction(self) -> str:
        """What to do before the step starts, in one plain sentence."""
        if self.kind == "mount":
            if self.mounted == "frame":
                return "Mount the frame alone, with no plate"
            return "Weigh and counterbalance the plate, then mount it"
        if self.kind == "zero":
            return "Stop the impeller and take all weights off"
        if self.kind == "weight":
            return f"Hang {self.nominal:g} g"
        return "Set the speed" if self.nominal is None else f"Set {self.nominal:g} rpm"
