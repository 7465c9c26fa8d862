"""The checkout's own Python environment, `.venv`, made with the standard library alone.

The scripts must parse on an old Python too, so that it can be told that it is too old.
"""

import hashlib
import importlib.util
import os
import platform
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def stop(text: str) -> NoReturn:
    tell(text)
    sys.exit(2)


def run(*arguments: str, cwd: "Path | None" = None) -> int:
    """Run the environment's Python to its end. Ctrl-C is its to handle: it may be saving a run."""
    with subprocess.Popen([str(PYTHON), *arguments], cwd=cwd) as child:
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:
                continue


def ask_qt_libraries(expression: str) -> str:
    """The value, as text, of an expression in the names of app/qt_libraries.py."""
    code = f"from tankdaq.app.qt_libraries import *; print({expression})"
    return subprocess.check_output([str(PYTHON), "-P", "-c", code]).decode(errors="replace").strip()


def _works(code: str) -> bool:
    try:
        return subprocess.run([str(PYTHON), "-c", code], capture_output=True).returncode == 0
    except OSError:
        return False


def _create() -> None:
    if VENV.exists() and any(VENV.iterdir()) and not (VENV / "pyvenv.cfg").exists():
        stop(f"{VENV} is not a Python environment; move it away and try again.")
    # Debian's and Ubuntu's Python comes without ensurepip; the system's pip can stand in.
    has = {name for name in ("venv", "ensurepip", "pip") if importlib.util.find_spec(name)}
    if "venv" not in has or has == {"venv"}:
        package = f"python3.{sys.version_info[1]}-venv"
        stop(
            f"This Python cannot make environments; on Debian or Ubuntu: sudo apt install {package}"
        )
    tell(f"Making a Python environment in {VENV}")
    options = ["--clear"] if "ensurepip" in has else ["--clear", "--without-pip"]
    if subprocess.call([sys.executable, "-m", "venv", *options, str(VENV)]):
        stop(f"{VENV} could not be made; check that the folder can be written to.")


def _install(extras: str) -> None:
    tell("Installing tankdaq and the packages it needs. The first time takes a few minutes.")
    own_pip = _works("import pip")
    pip = [str(PYTHON), "-m", "pip"]
    if not own_pip:
        pip = [sys.executable, "-m", "pip", "--python", str(PYTHON)]
    options = ["--quiet", "--disable-pip-version-check", "--editable", f".{extras}"]
    if subprocess.call([*pip, "install", *options], cwd=ROOT):
        stop(
            "The installation failed, for the reason above. Check the network and the free disk "
            f"space, and try again; to start afresh, delete {VENV}."
        )


def prepare(*, development: bool) -> None:
    """Make `.venv` and install into it, unless nothing has changed since the last time."""
    if sys.version_info[:2] < OLDEST_PYTHON:
        stop(
            f"tankdaq needs Python 3.11 or newer, and this is {platform.python_version()}; "
            "install one from https://www.python.org/downloads/ and run this script with it."
        )
    if sys.maxsize < 2**32:
        stop("tankdaq needs a 64-bit Python, as Qt does, and this one is 32-bit.")
    # An editable installation names its folder, so a moved checkout is installed again.
    recipe = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    wanted = hashlib.sha256(recipe).hexdigest()
    stamp = VENV / "installed.txt"
    usable = _works(f"import sys; assert sys.version_info >= {OLDEST_PYTHON}")
    installed = stamp.read_text(encoding="ascii") if usable and stamp.exists() else ""
    extras = "[dev]" if development else ""
    if installed.startswith(wanted + extras):
        return
    try:
        if not usable or not (installed or _works("import pip")):
            _create()
        _install(extras)
    except KeyboardInterrupt:
        stop("Stopped. Run this again to finish the installation.")
    stamp.write_text(wanted + extras, encoding="ascii")
