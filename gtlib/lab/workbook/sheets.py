"""The cells of a screen workbook's sheets, under their headings."""

import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple

from gtlib.files import PathLike, expanded
from gtlib.lab.cells.xlsx import is_percentage
from gtlib.lab.spelling import number
from gtlib.lab.vocabulary import (
    FAILED,
    FAILURE,
    LEFT_OUT,
    NEGATIVE,
    NO,
    NO_CT,
    POSITIVE,
    RERUN,
    YES,
    role,
    word,
)

FORMAT = 1
HEADINGS = {
    "Pools": ("pool", "well", "sample"),
    "Results": ("pool", "well", "result"),
    "Assay": ("setting", "value"),
}
# These two were added to format 1, and a workbook need not have them.
CONTROL_HEADINGS = ("control", "well", "result")
INTERNAL_CONTROL = "internal control"  # a heading in Results
MAX_LINES = 250_000  # of transfers
MAX_UNPACKED = 100_000_000  # bytes, which is room for those transfers from any spreadsheet
_A_CALL = re.compile(r"\b(pos|neg|positive|negative|detected|reactive)\b", re.IGNORECASE)


class Cell(NamedTuple):
    place: str  # such as Results!C7
    text: str = ""
    is_text: bool = True  # False if the spreadsheet holds a number, a date or the like

    def error(self, cause: str) -> ValueError:
        return ValueError(f"{self.place}: {cause}")


def load(path: PathLike) -> Any:
    from openpyxl import load_workbook  # slow to import

    data = expanded(path).read_bytes()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
                raise ValueError(f"the limit is {MAX_UNPACKED // 10**6} MB once unpacked")
            return load_workbook(io.BytesIO(data))
    except Exception as error:  # a damaged file can raise almost any kind
        raise ValueError(f"not a readable .xlsx workbook ({error})") from None


def filled_lines(sheet: Any) -> dict[int, dict[str, Cell]]:
    """The cells that are not blank, by row and by column."""
    lines: dict[int, dict[str, Cell]] = {}
    for _, stored in sorted(sheet._cells.items()):  # its rows would include every blank
        if (cell := _cell(stored)).text:
            lines.setdefault(stored.row, {})[stored.column_letter] = cell
    return lines


def lines_of(book: Any, title: str, notes: list[str], *optional: str) -> list[list[Cell]]:
    """For each line of a sheet that is not blank, its cells under HEADINGS and then `optional`."""
    if title not in book.sheetnames:
        raise ValueError(f"there is no sheet {title}: a screen workbook has {', '.join(HEADINGS)}")
    for _, stored in sorted(book[title]._cells.items()):
        _check_as_it_looks(stored)
    lines = filled_lines(book[title])
    headings = {letter: word(cell.text) for letter, cell in lines.pop(1, {}).items()}
    own = [_column_of(heading, headings, title) for heading in HEADINGS[title]]
    own += [_column_of(h, headings, title) if h in headings.values() else "" for h in optional]
    for cells in lines.values():
        for letter in sorted(cells.keys() - own):
            if letter not in headings:
                raise cells[letter].error("this cell is under no heading: add one in row 1")
            check_no_evidence(cell := cells[letter], heading=headings[letter])
            if word(cell.text) in YES:  # a tick says what its heading says, such as Omit
                check_no_evidence(Cell(cell.place, headings[letter]), is_ticked=True)
    if others := [repr(heading) for letter, heading in headings.items() if letter not in own]:
        notes.append(f"Did not read these columns of {title}: {', '.join(others)}.")
    return [
        [cells.get(letter, Cell(f"{title}!{letter}{row}")) for letter in own]
        for row, cells in lines.items()
    ]


def _column_of(heading: str, headings: dict[str, str], title: str) -> str:
    letters = [letter for letter, text in headings.items() if text == heading]
    if len(letters) != 1:
        raise ValueError(f"{title}: row 1 must have the heading {heading!r} exactly once")
    return letters[0]


def _cell(cell: Any) -> Cell:
    value = "" if cell.value is None else cell.value
    if type(value) in (int, float):
        if is_percentage(cell.number_format):
            value = f"{100 * value:.12g}%"
        elif set(cell.number_format) == {"0"} and value % 1 == 0:  # 7 in the format 000 is 007
            value = f"{value:0{len(cell.number_format)}.0f}"
    return Cell(f"{cell.parent.title}!{cell.coordinate}", str(value).strip(), cell.data_type == "s")


def _check_as_it_looks(stored: Any) -> None:
    cell = _cell(stored)
    # A spreadsheet starts a comment with its author's name.
    for line in stored.comment.text.splitlines() if stored.comment else []:
        check_no_evidence(Cell(cell.place, line))
    if not cell.text:
        return
    if stored.data_type == "f":  # one that refers to an empty cell gives 0, which is a negative
        raise cell.error("this is a formula: type or paste its value instead")
    if stored.font.strike:
        raise cell.error("this cell is struck through: restore it, or delete it")
    if stored.parent.row_dimensions[stored.row].hidden:
        raise cell.error("this line is hidden or filtered out: show it, or delete it")


def check_no_evidence(cell: Cell, is_ticked: bool = False, heading: str = "") -> None:
    """A lab may add columns and comments, but none may look as if it changed a line's meaning."""
    said = word(cell.text)
    is_evidence = said in NEGATIVE | NO | NO_CT | FAILED or bool(_A_CALL.search(said))
    if cell.place.startswith("Results"):  # in Pools, these are ticks and volumes
        is_evidence |= said in POSITIVE - YES or number(said.lstrip("<> ")) is not None
        is_evidence |= bool(re.search(r"\bc[tq]\W*\d", said) or (is_ticked and RERUN.match(said)))
    is_evidence |= bool(FAILURE.search(said) or LEFT_OUT.search(said))
    if is_evidence and cell.place.startswith("Results") and role(heading) == INTERNAL_CONTROL:
        raise cell.error(f"{cell.text!r} would not be read: head this column {INTERNAL_CONTROL!r}")
    if is_evidence and not cell.place.startswith("Assay"):
        raise cell.error(
            f"{cell.text!r} may be a result or a failure, but would not be read here: say it "
            "under result, delete a transfer that failed, or move it to a sheet of your own"
        )
