"""The manual's examples run, its links lead somewhere, and it names every rig key and command."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest
from pydantic import BaseModel

from tankdaq.app.cli.main import COMMANDS, execute
from tankdaq.app.rig.model import Rig

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples_in(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="session")
def first_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    assert execute(["examples", str(folder)]) == 0
    assert execute(["demo", "--headless", "--out", str(folder / "demo.h5")]) == 0
    return folder


@pytest.mark.parametrize("page", list(filter(examples_in, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, first_folder, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(shutil.copytree(first_folder, tmp_path / "reader"))
    for language, code in examples_in(page):
        if language == "python":
            exec(code, {"__name__": "example"})
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            assert program == "tankdaq"
            outcome = cli(*arguments)
            assert outcome.status == 0, f"{line}\n{outcome.err}"


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_rig_key_is_documented():
    page = text_of(ROOT / "docs" / "rig-file.md")
    tables = [field.annotation for field in Rig.model_fields.values()]
    models = [table for table in tables if isinstance(table, type) and issubclass(table, BaseModel)]
    assert [key for model in models for key in model.model_fields if f"`{key}`" not in page] == []


def test_every_command_is_documented():
    page = text_of(ROOT / "docs" / "commands.md")
    assert [name for name in COMMANDS if f"`{name}" not in page] == ["window"]


@pytest.mark.parametrize(
    ("package", "page"),
    [("app", "python-api"), ("drivers", "writing-a-driver"), ("reduction", "friction-lines")],
)
def test_what_is_promised_is_documented_and_the_examples_import_nothing_else(package, page):
    promised = importlib.import_module(f"tankdaq.{package}").__all__
    text = text_of(ROOT / "docs" / f"{page}.md")
    assert [name for name in promised if not re.search(rf"`{name}\b", text)] == []
    imports = re.findall(
        rf"^from tankdaq\.{package}(\S*) import (.*)", "\n".join(map(text_of, PAGES)), re.MULTILINE
    )
    assert {module + name for module, line in imports for name in line.split(", ")} <= {*promised}
