"""Asking the system not to sleep while a run records. If it sleeps anyway, the gap is marked."""

import contextlib
import ctypes
import os
import subprocess
import sys
import threading
from collections.abc import Callable

_ES_CONTINUOUS_SYSTEM_REQUIRED = 0x80000001


def _hold(released: threading.Event) -> None:
    if sys.platform == "win32":
        # The request lasts as long as this thread.
        ctypes.windll.kernel32.SetThreadExecutionState(_ES_CONTINUOUS_SYSTEM_REQUIRED)
        released.wait()
    elif sys.platform == "darwin":
        command = ["caffeinate", "-i", "-w", str(os.getpid())]
        with contextlib.suppress(OSError), subprocess.Popen(command) as helper:
            released.wait()
            helper.terminate()


def keep_awake() -> Callable[[], None]:
    """Returns the function that ends the request. Linux desktops differ, and are not asked."""
    released = threading.Event()
    threading.Thread(target=_hold, args=(released,), name="awake", daemon=True).start()
    return released.set
