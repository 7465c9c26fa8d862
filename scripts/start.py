"""Install tankdaq into `.venv` and run the demo: in the window, or else in the terminal.

python3 scripts/start.py                      the demo
python3 scripts/start.py --test 3 --headless  the demo, with its options
python3 scripts/start.py ports                any other tankdaq command
"""

import sys

from environment import PYTHON, ask_qt_libraries, prepare, run, tell

TANKDAQ = ("-P", "-m", "tankdaq.app")  # -P: a user's own .py files must not shadow a module


def demo_command(options: "list[str]") -> "list[str]":
    if {"--headless", "--help", "-h"}.isdisjoint(options):
        obstacle = ask_qt_libraries(
            "(library_problem() or '') if has_display() else 'There is no display.'"
        )
        if obstacle:
            tell(f"{obstacle}\nThe demo runs in the terminal instead.\n")
            return ["demo", "--headless", *options]
    return ["demo", *options]


def main(arguments: "list[str]") -> int:
    prepare(development=False)
    if arguments and not arguments[0].startswith("-"):
        return run(*TANKDAQ, *arguments)
    status = run(*TANKDAQ, *demo_command(arguments))
    if status == 0:
        tell(f'\nFor the other commands, run: "{PYTHON.with_stem("tankdaq")}" --help')
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
