import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.simulated_host import VirtualHost
from tankdaq.app.rig.load import parse_rig
from tankdaq.sim.bench import Bench
from tankdaq.sim.scenario import kagoshima


def test_frames_come_in_order_at_their_rates():
    bench = Bench(kagoshima(1))
    chunks = bench.advance(10)
    times = [time_s for time_s, _, _ in chunks]
    assert times == sorted(times)
    assert 0 < times[0] < times[-1] <= bench.time_s == 10
    lines = b"".join(data for _, _, data in chunks).splitlines()
    kinds = Counter(line[3:6] if line.startswith(b"$") else line[-1:] for line in lines)
    assert kinds == {b"g": 100, b"VHW": 50, b"MTW": 10, b"RPM": 10}


@given(st.lists(st.floats(0, 1), max_size=20), st.sampled_from(["nmea", "vectrino", "pitot"]))
def test_slicing_time_changes_no_byte(cuts, meter):
    whole, sliced = (Bench(kagoshima(1), 7, meter=meter) for _ in range(2))
    for bench in (whole, sliced):
        bench.tank.set_rpm(300)
        bench.faults.switch("balance", "noise")
    slices = np.diff([0, *sorted(cuts), 1]) * 2
    assert [chunk for seconds in slices for chunk in sliced.advance(seconds)] == whole.advance(2)


def test_another_seed_gives_other_bytes():
    assert Bench(kagoshima(1), 1).advance(1) != Bench(kagoshima(1), 2).advance(1)


def test_a_faster_tank_keeps_the_frame_rate_and_the_means():
    means = []
    for speed in (1, 20):
        bench = Bench(kagoshima(1), 4)
        bench.speed = speed
        bench.tank.mount("plate")
        bench.tank.set_rpm(500)
        host = VirtualHost(bench)
        host.listen(20 / speed)
        host.listen(40 / speed)
        force, flow = host.samples("force")[0], host.samples("speed")[0]
        assert len(force) == 400 / speed
        means.append((force.mean(), flow.mean()))
    assert means[1] == pytest.approx(means[0], rel=5e-5)


def test_the_rig_is_marked_simulated_and_hides_the_truth():
    stated = replace(kagoshima(6), name='A "narrow" plate\\ é\x7f')
    hidden = replace(stated, a=0.01, length_error_m=0.01, weight_error=0.01, meter_gain_error=0.01)
    text = Bench(hidden, 3).rig_text({"balance": r"\\.\COM12", "meter": "COM4"})
    assert text == Bench(stated, 4).rig_text({"balance": r"\\.\COM12", "meter": "COM4"})
    rig = parse_rig(text)
    assert rig.simulated
    assert (rig.plate.name, rig.plate.surface, rig.plate.draft_m) == (stated.name, "rough", 0.09)
    assert rig.instruments["balance"].port == r"\\.\COM12"
    assert rig.procedure.weights_g == (20, 40, 60, 80)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: kagoshima(7), "from 1 to 6"),
        (lambda: Bench(kagoshima(1), -1), "seed must be 0 or more"),
        (lambda: Bench(kagoshima(1), balance="nmea"), "choose from and, mt-sics"),
        (lambda: Bench(kagoshima(1), meter="and"), "choose from nmea"),
        (lambda: Bench(kagoshima(1)).advance(math.nan), "finite number of seconds"),
        (lambda: setattr(Bench(kagoshima(1)), "speed", 0), "0.1 to 1000"),
    ],
)
def test_bad_arguments_name_the_way_out(make, message):
    with pytest.raises(ValueError, match=message):
        make()
