"""A path that names one sheet of a file. `--help` loads this, so it imports nothing heavy."""

from pathlib import Path


def file_and_sheet(path: Path) -> tuple[Path, str]:
    """Take `FILE#NAME` apart, unless a file has that whole name."""
    file, _, title = path.name.rpartition("#")
    if file and not path.exists() and path.with_name(file).is_file():
        return path.with_name(file), title
    return path, ""
