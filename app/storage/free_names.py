"""A name for a new file that replaces nothing."""

import itertools
import os
from pathlib import Path

from tankdaq.app.storage.files import journal_of


def free_name(wanted: Path) -> Path:
    """`demo.h5`, else `demo-2.h5` and so on. An interrupted run's name is taken too."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    return next(
        name
        for name in itertools.chain([wanted], numbered)
        if not (os.path.lexists(name) or os.path.lexists(journal_of(name)))
    )
