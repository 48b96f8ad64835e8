import openpyxl
import pytest

from distsamp.errors import InputError
from distsamp.io import Source, read_table


@pytest.fixture
def workbook(tmp_path):
    def write(merge=None, **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cells in (merge or "").split():
                sheet.merge_cells(cells)
        book.save(tmp_path / "survey.xlsx")
        return tmp_path / "survey.xlsx"

    return write


def test_sheet_with_a_title_and_mixed_cells_keeps_its_row_numbers(workbook):
    rows = [[], [None, "Survey"], [None, "Transect", "distance"], [None, 1, 1.234], [], [None, "01", "2,5"]]
    table = read_table(workbook(data=rows), "sightings")
    assert table.labels("transect").tolist() == ["1", "01"]
    assert table.numbers("distance").tolist() == [1.234, 2.5]
    assert table.origin.tolist() == [("survey.xlsx", 4), ("survey.xlsx", 6)]


def test_one_of_several_sheets_must_be_chosen(workbook):
    path = workbook(Strata=[["area"], [5]], Sightings=[["size"], [2]])
    with pytest.raises(InputError, match='"Strata" and "Sightings". Choose one with sheet'):
        read_table(path, "sightings")
    with pytest.raises(InputError, match='Did you mean "Strata"'):
        read_table(Source(path, sheet="strat"), "strata")
    assert read_table(Source(path, sheet="sightings"), "sightings").name == "survey.xlsx [Sightings]"
    assert read_table(Source(path, sheet=2), "strata").columns == ["area"]


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=A3*2", "#NOT CALCULATED")])
def test_failed_formula_is_not_taken_for_a_blank(workbook, cell, shown):
    table = read_table(workbook(data=[["size", "distance"], [1, 2], [1, cell]]), "sightings")
    with pytest.raises(InputError, match=f'row 3: distance is "{shown}"'):
        table.numbers("distance")


def test_sheet_of_notes_needs_no_choice(workbook):
    assert read_table(workbook(Notes=[["Flown in 2022"]], Data=[["size"], [2]]), "sightings").columns == ["size"]


def test_merged_cell_holds_for_each_of_its_rows(workbook):
    path = workbook(merge="A2:A3", data=[["stratum", "effort"], ["North", 1], [None, 2], [None, 3]])
    assert read_table(path, "transects").labels("stratum").tolist() == ["North", "North", None]


def test_misleading_suffix_does_no_harm(workbook, save):
    assert read_table(save(workbook(data=[["size"], [2]]).read_bytes()), "sightings").columns == ["size"]
    assert read_table(save("size\tdistance\n1\t2\n", "a.xls"), "sightings").columns == ["size", "distance"]


def test_truncated_workbook_is_refused(workbook, save):
    with pytest.raises(InputError, match="cut.xlsx cannot be unzipped"):
        read_table(save(workbook(data=[["size"]]).read_bytes()[:300], "cut.xlsx"), "sightings")


@pytest.mark.parametrize(
    ("merge", "upper", "lower"),
    [
        ("A1:B1 C1:C2", ["Seen", None, "pod"], ["line", "Pdist", None]),
        ("A1:A2 B1:C1", ["line", "Seen", None], [None, "Pdist", "pod"]),
        ("A1:A2 C1:C2", ["line", "Pdist", "pod"], [None, "(m)", None]),
        ("A1:A2 B1:B2 C1:C2", ["line", "Pdist", "pod"], []),
    ],
)
def test_heading_merged_down_names_its_column_and_the_lower_row_the_others(workbook, merge, upper, lower):
    table = read_table(workbook(merge=merge, data=[upper, lower, ["A", 20, 3], ["B", 30, 1]]), "sightings")
    assert table.columns == ["line", "Pdist", "pod"]
    assert table.rows.number.tolist() == [3, 4]
