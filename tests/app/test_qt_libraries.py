import sys
from types import SimpleNamespace

import pytest

from tankdaq.app import qt_libraries
from tankdaq.app.errors import InputError

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems lack nothing")


def test_package_names_are_debians():
    names = {
        "libEGL.so.1": "libegl1",
        "libdbus-1.so.3": "libdbus-1-3",
        "libgthread-2.0.so.0": "libglib2.0-0",
        "libX11-xcb.so.1": "libx11-xcb1",
        "libxcb-cursor.so.0": "libxcb-cursor0",
        "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    }
    assert qt_libraries.debian_packages(names) == sorted(names.values())


@linux_only
def test_no_display_is_told_unless_qt_needs_none(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match=r"no display.*; add --headless\."):
        qt_libraries.require_window("add --headless")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    qt_libraries.require_window("add --headless")
    assert not qt_libraries.has_display()


@linux_only
def test_a_missing_library_names_its_package(monkeypatch):
    listing = b"\tlibGL.so.1 => not found\n\tlibc.so.6 => /lib/libc.so.6 (0x7f)\n" * 2
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr("subprocess.run", lambda *_, **__: SimpleNamespace(stdout=listing))
    with pytest.raises(InputError, match=r"needs libGL\.so\.1, .*sudo apt install libgl1 "):
        qt_libraries.require_window("add --headless")
