"""A calibration by itself, hands free, through the real controls."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from support.window import user_at_window
from tankdaq.app.acquisition.simulated_run import SimulatedRun, carry_out
from tankdaq.app.gui.run.live_page import LivePage
from tankdaq.sim.bench import Bench
from tankdaq.sim.scenario import kagoshima


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    with user_at_window(qtbot, tmp_path, monkeypatch) as user:
        yield user


def test_a_calibration_by_itself_runs_hands_free_to_its_verdict(user, tmp_path, monkeypatch):
    bench, beeps, window = Bench(kagoshima(1)), [], user.window
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))
    monkeypatch.setattr(
        "tankdaq.app.acquisition.start.start_run",
        lambda setup: SimulatedRun(bench, setup.out, setup),
    )
    user.click(window.start.calibrate_button)
    rig_text = bench.rig_text().replace("[20, 40, 60, 80]", '[20, 40]\ntiming = "signal"')
    window.setup.draft.replace(rig_text)
    user.click(window.setup.start_button)
    page = user.on_page(LivePage)
    run, session = page.run, page.session
    assert page.hands_free.progress.text().startswith("Step 1 of 5, about ")
    run.advance(3)
    user.key(Qt.Key.Key_H)
    user.until(lambda: session.hands_free.on)
    user.click(page.controls.main)
    user.until(lambda: session.busy)
    for done in range(1, 6):
        while len(session.run_state.dataset.steps) < done:
            assert run.bench.time_s < 60 * done + 100 * (done > 2)
            run.advance()
        user.until(lambda done=done: len(beeps) == done)
        if done == 2:  # the operator has left with the wrong weight on
            run.advance(100)
            user.until(lambda: len(beeps) == 5)
            assert "Waiting for 40 g; the balance reads 20 g" in page.hands_free.waiting
            del beeps[2:]
        if item := session.run_state.plan.next:
            carry_out(bench.tank, item.request)
    user.until(lambda: page.controls.main.text() == "Finish and save")
    user.click(page.controls.main)
    user.until(lambda: window.stack.currentWidget() is window.calibration)
    user.until(lambda: "Passed" in window.calibration.results.verdict.text().title())
    assert "calibration_only" not in window.setup.draft.text
