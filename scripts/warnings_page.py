"""Write docs/warnings.md anew from the program's own messages. Run it after changing one."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from string import Formatter
from typing import NamedTuple

from tankdaq.app.messages import analysis, calibration, campaign, drive, flags, rig, running, tables
from tankdaq.app.messages.catalogue import WORDINGS
from tankdaq.app.text.cautions import EXPLAINED
from tankdaq.app.text.result_tables import flag_words
from tankdaq.app.text.warning_groups import MARKS, gravity_of
from tankdaq.calibration.merit import FIGURES

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "warnings.md"

INTRODUCTION = """\
# Warnings

This page lists what tankdaq may tell you, and what to do about it. To find a message, search for a
few of its words with Ctrl+F, and leave out its numbers and names. Here, "…" stands for a number or
a name. Names such as log.csv are only examples. The [glossary](glossary.md) explains the terms.
The words are those of the window. In the terminal, a message may end with a command instead.

In the window, a sign before each warning says how serious it is. The buttons beside a warning carry
out its remedy.

| Sign | Meaning |
|---|---|
| ✕ | A result may well be wrong. Act on it before you use the result. |
| ⚠ | There is a doubt. Check it, and repeat the step if you can. |
| • | This is a remark. The intervals allow for it already. |

A line that starts with "Assumed" names a value that you did not give. If you know the value, put it
in the [rig file](rig-file.md). For a message about a port or a cable, see
[Troubleshooting](instruments.md#troubleshooting). Errors that name a wrong value or a wrong line of
a file are not all listed here.
"""
MARKS_LEAD = (
    "These words stand on the window, and on every figure, table and report of the results."
)
FLAGS_LEAD = (
    "A flag is a short name for a problem with one step or point. The window writes it with\n"
    "spaces. The terminal and exported tables write it with underscores."
)
FOOT = "`python scripts/warnings_page.py` makes this page from the program's messages."


class Subject(NamedTuple):
    title: str
    lead: str
    codes: list[str]
    sources: str = ""  # files whose warnings are plain sentences, which need no catalogue
    more: tuple[str, ...] = ()


_OF_THE_FIT = [
    *("implausible_cf", "all_low_rn", "negative_drag", "no_fit", "unsettled_n", "faulty_points"),
    *("outliers_dropped", "outliers_kept", "widened_for_bend", "other_settings"),
    *("laminar_flow", "laminar_flow_fitted", "laminar_bend", "laminar_slope"),
    *("wave_drag", "wave_bend", "waves_unknown", "blockage_needs_sizes", "needs_thickness"),
]
_OF_A_STEP = ["no_weights", "other_mount"]
_OF_THE_SHIP = ["no_usable_point", "which_surface", "no_plate_length"]
_OF_A_FILE = [c for c in analysis.WORDINGS if c not in {*_OF_THE_FIT, *_OF_A_STEP, *_OF_THE_SHIP}]
SUBJECTS = (
    Subject(
        "Setting up",
        "[The rig file](rig-file.md) explains each key, and the forecast.",
        [*rig.WORDINGS],
        "app/analysis/forecast.py",
    ),
    Subject(
        "During a test",
        "[Running a test](running.md) has the rules behind these messages.",
        [*_OF_A_STEP, *running.WORDINGS],
        "app/acquisition/state.py app/analysis/run/measure.py app/analysis/run/zeros.py "
        "app/analysis/run/remarks.py app/acquisition/live_run.py",
    ),
    Subject(
        "Disks and damaged runs",
        "[Recovery](files.md#recovery) says what is kept after each kind of failure. If steps\n"
        "were lost or left out, measure them again.",
        [],
        "app/storage/journal.py app/storage/locks.py app/storage/opening.py app/storage/salvage.py",
    ),
    Subject(
        "Weights and calibration",
        "[Calibration](calibration.md#the-curve) explains the figures of a calibration and their "
        "limits.\nIf you read that the gain changed, check the weights, and that nothing rubs.",
        [*calibration.WORDINGS],
        "calibration/mistakes.py calibration/merit.py calibration/curve.py "
        "app/analysis/check/shapes.py",
        tuple(
            f"{name} is … % of full scale, over the limit of … %: {advice}."
            for name, advice in FIGURES.values()
        ),
    ),
    Subject(
        "The drive",
        "If the impeller does not stop, use the tank's emergency stop. After any other stop, remove"
        "\nits cause, and then [arm the drive](drive.md#arming) again.",
        [*drive.WORDINGS],
    ),
    Subject(
        "The fitted line",
        "[Method and uncertainty](method.md#the-fit) explains the fit and its checks.",
        _OF_THE_FIT,
        "reduction/pipeline.py reduction/surface_fits.py",
    ),
    Subject(
        "Comparing surfaces",
        "[Campaigns](campaigns.md#planning-the-tests) says how to plan tests that avoid these.",
        [*campaign.WORDINGS],
    ),
    Subject(
        "Reading a table",
        "If rows or cells were left out or changed, open the file at the line that is named, and\n"
        "check that this was right. [Tables and logs](tables.md) says how a file is read.",
        [*tables.WORDINGS],
        "app/tables/table.py app/tables/layout.py app/tables/delimited.py app/tables/numbers.py "
        "app/tables/read.py app/tables/sheet.py app/tables/collector.py app/tables/formats/tdms.py",
    ),
    Subject(
        "Points, logs and tares from files",
        "[A logger's series](calibration.md#a-loggers-series) says how the steady stretches and\n"
        "the rests of a log are found. You can also [mark them](tables.md#marking-times-by-hand).",
        _OF_A_FILE,
        "calibration/series.py calibration/unused_flow.py app/analysis/file_order.py "
        "app/analysis/table/cautions.py app/analysis/table/points.py "
        "app/analysis/table/measure.py app/analysis/table/plate.py app/analysis/table/readings.py "
        "app/analysis/calibration_and_tare.py",
    ),
    Subject(
        "Hulls, roughness and ships",
        "Most of these say that a formula is used outside the range that it was made for. Treat\n"
        "the result as a rough estimate. See [Hull form](hull-form.md), [Waves](hull-waves.md) and"
        "\n[Roughness](roughness.md).",
        _OF_THE_SHIP,
        "reduction/lines.py reduction/ship/*.py",
    ),
)

# These are parts of other messages, or say that all is well, so there is nothing to look up.
NOT_WARNINGS = {
    *("by_default", "column_setting", "columns_clash", "not_continued", "wrong_port"),
    *("bad_weights", "join_units", "bad_setting", "no_times", "rig_bad_value", "rig_bad_driver"),
    *("drive_armed", "drive_armed_on_trust", "drive_back", "drive_by_operator", "drive_closing"),
    *(
        "sweep_target_met",
        "or_rn_and_cf",
        "speed_for_log",
        "mark_by_hand",
        "default_surface",
        "fresh_water",
    ),
}
_NOT_WARNING_WORDS = re.compile(
    "Hang counter|g fore and|Expect |To show a sand|top speed feels|Each gives one|"
    "give the readings|is good to|joint uncertainty|of full scale, over|the table is the sheet|"
    "put quotes round|Is a cell missing|stands for a step|No step, event|The zero is the force",
    re.IGNORECASE,
)

# A value of a message is shown by example where "…" would leave the sentence without sense.
# The key is the value's name, or `code.name` for one message alone.
_EXAMPLES = {
    **dict.fromkeys(("file", "name"), "log.csv"),
    **dict.fromkeys(("out", "path"), "run.h5"),
    **dict.fromkeys(("role", "roles"), "speed"),
    **dict.fromkeys(("copy", "other"), "b.h5"),
    **dict.fromkeys(("original", "other_settings.name"), "a.h5"),
    "where": "log.csv, column 2",
    "surface": "“painted”",
    "instrument": "balance",
    "decoding_failed.source": "balance",
    "mounted": "frame",
    "needed": "plate",
    "each": "day",
    "implausible_cf.where": "over 2.5 times the turbulent line",
    "run_damaged.what": "damaged",
    "part_count.parts": "files",
    "weighed_again.cause": "This reads like 60 g, not 40 g: check the weight.",
    "column_unclear.subject": "log.csv: the force",
    "column_unclear.options": "column 2 or column 3",
    "which_surface.role": "rough",
    "no_such_column.setting": "force=9",
    "unit_overridden.setting": "force=2:gf",
    "unknown_unit.reason": "the unit is not known",
    "not_a_power.unit": "the unit",
    "cell": "the cell",
    "missing_values.roles": "length",
    "entry_lacks.roles": "length",
    "rig_no_file.path": "rig.toml",
    "not_a_campaign.file": "rig.toml",
    "key": "channels.speed",
    "rig_unknown_key.key": "plate.lenght_m",
    "rig_unknown_key.advice": "did you mean length_m?",
    "rig_missing_key.key": "plate.length_m",
    "rig_missing_key.addition": "it under [plate]",
    "rig_no_port.key": "instruments.balance.port",
    "rig_not_a_temperature.key": "channels.temperature",
    **dict.fromkeys(("rig_shared_address.key", "rig_bus_differs.key"), "instruments.meter"),
    "owner": "balance",
    "rows_after_footer.where": "log.csv, line 9",
    "other_table.where": "log.csv, line 9",
    **{f"drive_{c}.name": "…" for c in ("not_zero", "watchdog_off", "watchdog_runs_on")},
    "step_count.listing": "",
    "no_fit.reason": "A free n needs points at two or more speeds; measure more, or fix n.",
    "hint": "",
}
# The same for plain sentences, by the expression that stands in their braces.
_PLAIN_EXAMPLES = {
    "table.name": "log.csv",
    "head.place(line)": "log.csv, line 9",
    "what": "calibration",
    "earlier.name": "old.h5",
    "like": "This reads like 60 g, not 40 g",
    "off": "This reads 3 g from the zero of step 2",
}


def _value(name: str, code: str = "") -> str:
    examples = _EXAMPLES if code else _PLAIN_EXAMPLES
    return examples.get(f"{code}.{name}", examples.get(name, "…"))


def _as_markdown(text: str) -> str:
    """Make a sentence of the text, and protect the signs that Markdown would take for its own."""
    text = re.sub(r"…( ?…)+", "…", " ".join(text.split()))
    text = re.sub(r"([\[\]<|])", r"\\\1", text)
    return text if re.match(r"\w+[._:]", text) else text[:1].upper() + text[1:]


def _worded(code: str) -> str:
    parts = Formatter().parse(WORDINGS[code].text + WORDINGS[code].window)
    return _as_markdown("".join(w + (_value(name, code) if name else "") for w, name, *_ in parts))


def _bullet(sentence: str) -> str:
    """Set the opening clause in bold, since that is what the reader looks for."""
    opening = re.split(r"[;.] |, so |\.$", sentence)[0]
    return f"- **{opening}**{sentence.removeprefix(opening)}".replace("….", "…")


def _sentences(path: Path) -> Iterator[str]:
    """Yield the sentences that a file gives to the user, apart from the errors that it raises."""

    def within(node: ast.AST) -> Iterator[str]:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.JoinedStr):
            yield "".join(
                _value(ast.unparse(part.value))
                if isinstance(part, ast.FormattedValue)
                else "".join(within(part))
                for part in node.values
            )
        elif not isinstance(node, ast.Raise) and not _is_docstring(node):
            for child in ast.iter_child_nodes(node):
                yield from within(child)

    for text in within(ast.parse(path.read_text(encoding="utf-8"))):
        is_sentence = text.endswith((".", "?")) and len(re.findall(r" [a-z]{2,}", text)) >= 4
        if is_sentence and not _NOT_WARNING_WORDS.search(text):
            yield _as_markdown(text.replace("{}", "…"))


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _flag_row(flag: str) -> str:
    name = f"**{flag_words((flag,))}**" + (f", `{flag}`" if "_" in flag else "")
    return f"| {name} | {MARKS[gravity_of(flag)]} | {_worded(flag)} |"


def _entries(subject: Subject) -> Iterator[str]:
    yield from (_worded(code) for code in subject.codes if code not in NOT_WARNINGS)
    yield from subject.more
    for pattern in subject.sources.split():
        if not (paths := sorted(ROOT.glob(pattern))):
            raise FileNotFoundError(f"{pattern} has moved; give its new name in SUBJECTS.")
        yield from (sentence for path in paths for sentence in _sentences(path))


def page_text() -> str:
    marks = [f"| {mark} | {meaning} |" for mark, meaning in EXPLAINED.items()]
    flag_rows = map(_flag_row, sorted(flags.WORDINGS))
    parts = [
        INTRODUCTION.rstrip(),
        "## Marks",
        MARKS_LEAD,
        "\n".join(["| Mark | Meaning |", "|---|---|", *marks]),
        "## Flags",
        FLAGS_LEAD,
        "\n".join(["| Flag | Sign | Meaning, and what to do |", "|---|---|---|", *flag_rows]),
    ]
    for subject in SUBJECTS:
        bullets = map(_bullet, dict.fromkeys(_entries(subject)))
        parts += [f"## {subject.title}", subject.lead, "\n".join(bullets)]
    return "\n\n".join([*parts, FOOT]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8", newline="\n")
    print(f"Wrote {PAGE.relative_to(ROOT)}.")
