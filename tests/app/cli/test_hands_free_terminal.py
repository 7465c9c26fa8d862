"""What a hands-free terminal says and refuses. The operator's thread moves the tank's time."""

import threading
import time

import pytest

from support.simulated import FRAME, ZERO, do, simulated
from support.terminal import PATIENCE_S
from tankdaq.app.cli.terminal import run as terminal_run


@pytest.fixture
def at_terminal(tmp_path, monkeypatch, capsys):
    """Serve a run that has its zero, while `operator(run, type_line, hear)` acts."""

    def serve(operator):
        events = []

        def hear(name):
            deadline_s = time.monotonic() + PATIENCE_S
            while all(event["event"] != name for event in events):
                if time.monotonic() > deadline_s:
                    raise TimeoutError(name)
                time.sleep(0.01)

        def act(type_line):
            try:
                type_line("hands-free on")
                hear("ok")
                operator(run, type_line, hear)
            finally:
                type_line(None)

        monkeypatch.setattr(terminal_run, "_read_lines", act)
        monkeypatch.setattr("tankdaq.app.cli.terminal.output.print_json", events.append)
        with simulated(tmp_path / "run.h5") as run:
            do(run, FRAME, ZERO)
            terminal_run._Terminal(run, threading.Event(), as_json=True).serve()
            assert not run.session.busy
        return events, capsys.readouterr().err

    return serve


def test_an_enter_that_comes_too_late_does_not_start_the_step_after(at_terminal):
    def operator(run, type_line, hear):
        run.bench.tank.hang(20)
        run.advance(30)
        type_line("")
        while run.session.busy:
            run.advance()
        hear("error")

    events, _ = at_terminal(operator)
    step, refusal = events[-2:]
    assert (step["event"], step["nominal"]) == ("step", 20)
    assert "had started by itself" in refusal["message"]


def test_it_says_once_what_it_has_long_been_waiting_for(at_terminal):
    def operator(run, _, hear):
        run.bench.tank.hang(50)
        run.advance(100)
        hear("notice")
        run.advance(100)

    events, prompts = at_terminal(operator)
    (notice,) = [event["message"] for event in events if event["event"] == "notice"]
    assert notice.startswith("Waiting for 20 g; the balance reads")
    assert "Hands free is on" in prompts.splitlines()[-1]
