"""`tankdaq run --terminal --json` in a process of its own, and instruments on pseudo-terminals."""

import contextlib
import functools
import json
import operator
import os
import queue
import subprocess
import sys
import threading

PATIENCE_S = 90
KNOT_M_S = 1852 / 3600


class Terminal:
    def __init__(self, rig, out, *flags):
        command = ["run", rig, "--out", out, "--terminal", "--json", *flags]
        self.errors = out.with_suffix(".err")
        with self.errors.open("wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "tankdaq.app", *map(str, command)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
            )
        self.events = []
        self._lines = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        for line in self.process.stdout:
            self._lines.put(line)
        self._lines.put(None)

    def wait_for(self, *names):
        while True:
            line = self._lines.get(timeout=PATIENCE_S)
            assert line is not None, self.errors.read_text(encoding="utf-8")
            self.events.append(event := json.loads(line))
            if event["event"] in names:
                return event

    def send(self, line):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def ask(self, line):
        self.send(line)
        return self.wait_for("step", "ok", "error")

    def finish(self):
        self.process.stdin.close()
        return self.process.wait(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


class HandMadeInstruments:
    """A balance and a meter written from their manuals' frames, apart from the simulator."""

    def __init__(self):
        import tty

        self.grams, self.speed_m_s = 0.0, 0.0
        self._ptys = [os.openpty() for _ in range(2)]
        for near, far in self._ptys:
            tty.setraw(far)
            os.set_blocking(near, False)
        self.balance, self.meter = (os.ttyname(far) for _, far in self._ptys)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._talk, daemon=True)
        self._thread.start()

    def _frames(self):
        body = f"IIVHW,,T,,M,{self.speed_m_s / KNOT_M_S:.4f},N,,K"
        checksum = functools.reduce(operator.xor, body.encode())
        return f"US,{self.grams:+09.3f}  g\r\n", f"${body}*{checksum:02X}\r\n"

    def _talk(self):
        while not self._stop.wait(0.03):
            for (near, _), frame in zip(self._ptys, self._frames(), strict=True):
                with contextlib.suppress(BlockingIOError):
                    os.write(near, frame.encode())

    def close(self):
        self._stop.set()
        self._thread.join()
        for pair in self._ptys:
            for descriptor in pair:
                os.close(descriptor)
