import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankdaq.sim.bench import Bench
from tankdaq.sim.console import USAGE, obey
from tankdaq.sim.faults import FAULTS
from tankdaq.sim.scenario import kagoshima


@pytest.fixture
def bench():
    return Bench(kagoshima(1))


def test_commands_reach_the_controls_and_are_acknowledged(bench):
    for line in ("RPM 300", " weight 12,5 ", "mount Plate", "jam", "fault meter noise"):
        obey(bench, line)
    assert obey(bench, "unplug balance") == (
        "ok: 300 rpm, 12.5 g hanging, plate mounted, balance jammed, balance unplug, meter noise"
    )
    for line in ("jam off", "plug balance", "fault meter noise off", "weight 20g", "rpm 0"):
        obey(bench, line)
    assert obey(bench, "status") == "ok: 0 rpm, 20 g hanging, plate mounted"


def test_push_steady_and_clear(bench):
    obey(bench, "push")
    assert not bench.tank.advance(1).stable
    obey(bench, "steady")
    assert bench.tank.advance(1).stable
    obey(bench, "fault balance silence")
    obey(bench, "clear")
    assert not bench.faults.active("balance")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rpm", "Type it as: rpm N"),
        ("rpm nan", "not a plain number"),
        ("rpm 1,000", "not a plain number"),
        ("rpm 1_0", "not a plain number"),
        ("rpm -5", "0 to 5000 rpm"),
        ("weight 2 kg", "Type it as: weight G"),
        ("weight 2kg", "not a plain number"),
        ("mount hull", "frame or the plate"),
        ("unplug pump", "balance or meter"),
        ("fault balance bad-checksum", "has no fault 'bad-checksum'; choose from split"),
        ("fault meter noise loud", "on or off"),
        ("dance", "no command 'dance'"),
    ],
)
def test_a_wrong_command_says_why_and_changes_nothing(bench, line, message):
    with pytest.raises(ValueError, match=message):
        obey(bench, line)
    assert obey(bench, "status") == "ok: 0 rpm, 0 g hanging, frame mounted"


def test_help_lists_every_command_and_fault(bench):
    listed = {line.split()[0] for line in obey(bench, "help").splitlines()}
    assert listed >= {*USAGE, *FAULTS}


@given(st.lists(st.sampled_from([*USAGE, *FAULTS, "balance", "meter", "4999"]) | st.text()))
def test_no_typing_stops_the_instruments(words):
    bench = Bench(kagoshima(1))
    with contextlib.suppress(ValueError):
        obey(bench, " ".join(words))
    assert bench.advance(1)
