"""What the window remembers between sittings: recent files, their folders and the last rig."""

from pathlib import Path

from PySide6.QtCore import QSettings

_MOST_KEPT = 12


def _settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "tankdaq")


def _paths(key: str) -> list[Path]:
    saved = _settings().value(key, "")
    return [Path(line) for line in saved.split("\n") if line] if isinstance(saved, str) else []


def _is_there(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a share that now refuses us
        return False


def _put_first(key: str, path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *_paths(key)]))[:_MOST_KEPT]
    _settings().setValue(key, "\n".join(map(str, paths)))


def remember_folder(folder: Path) -> None:
    _put_first("start/folders", folder)


def remember_file(path: Path) -> None:
    _put_first("start/files", path)
    remember_folder(path.parent)


def remember_rig(path: Path) -> None:
    _put_first("start/rigs", path)
    remember_file(path)


def recent_files() -> list[Path]:
    """The latest first. A file on a stick that is unplugged returns with the stick."""
    return [path for path in _paths("start/files") if _is_there(path)]


def known_folders() -> list[Path]:
    return list(dict.fromkeys([Path.cwd(), *_paths("start/folders")]))


def last_rig() -> Path | None:
    return next((path for path in _paths("start/rigs")[:1] if _is_there(path)), None)
