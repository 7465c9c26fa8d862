"""The paper's table, saved as people save it, reduces to the clean file's result."""

import pytest
from openpyxl import Workbook

FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")
JAPANESE = "試験,表面,長さ(m),喫水(m),水温(℃),流速(m/s),抵抗(gf)"
NAMES = "TEST,Surface,L,Draught,Water temp,U,Drag\n,,m,m,°C,m/sec,gr"
FLAGS = "test=1 surface=2 length=3:m draft=4:m temperature=5:C speed=6:m/s force=7:gf"


def european(text):
    return text.translate(str.maketrans(",.", ";,"))


FORMS = {
    "Excel, UTF-8": lambda head, rows: f"{head}\n{rows}".replace("\n", ",\r\n").encode("utf-8-sig"),
    "Excel, Unicode": lambda head, rows: f"{head}\n{rows}".replace(",", "\t").encode("utf-16"),
    "Excel, German": lambda head, rows: european(f"sep=;\n{head}\n{rows}").encode("cp1252"),
    "Excel, Japanese": lambda _, rows: f"{JAPANESE}\n{rows.translate(FULL_WIDTH)}".encode("cp932"),
    "typed": lambda _, rows: f"Plates\n\n{NAMES}\n# calm\n{rows}\nEnd".replace("\n", "\r").encode(),
    "spaces": lambda head, rows: f"{head}\n{rows}".replace(",", "  ").encode(),
}


@pytest.fixture
def paper(examples):
    head, _, rows = (examples / "kagoshima_measured.csv").read_text("utf-8").partition("\n")
    return head, rows


@pytest.fixture
def same_result(cli, examples):
    def numbers(*arguments):
        outcome = cli("reduce", *arguments, "--json")
        assert outcome.status == 0, outcome.err
        points = [(point["rn"], point["cf"]) for point in outcome.json["points"]]
        return points, outcome.json["fits"]

    return lambda *arguments: numbers(*arguments) == numbers(examples / "kagoshima_measured.csv")


@pytest.mark.parametrize("save", FORMS.values(), ids=FORMS)
def test_text_forms(tmp_path, paper, same_result, save):
    (tmp_path / "saved.txt").write_bytes(save(*paper))
    assert same_result(tmp_path / "saved.txt")


def test_no_header(tmp_path, paper, same_result):
    (tmp_path / "saved.txt").write_text(paper[1], "utf-8")
    assert same_result(tmp_path / "saved.txt", *(f"--column={flag}" for flag in FLAGS.split()))


def test_a_named_sheet(tmp_path, paper, same_result):
    book = Workbook()
    for title, rows in (("old", paper[1].splitlines()[:3]), ("new", paper[1].splitlines())):
        page = book.create_sheet(title)
        page.append(paper[0].split(","))
        for cells in (row.split(",") for row in rows):
            page.append([int(cells[0]), cells[1], *map(float, cells[2:])])
    book.save(tmp_path / "saved.xlsx")
    assert same_result(f"{tmp_path / 'saved.xlsx'}#new")
