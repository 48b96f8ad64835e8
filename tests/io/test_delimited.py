import pandas as pd
import pytest

from distsamp.errors import InputError, holding_warnings

CLEAN = "stratum,transect,distance\nBaía,01,0.25\nNA,02,\nBaía,10,1.125\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines()

SAVED = {
    "semicolons and decimal commas": EUROPEAN,
    "semicolons and decimal points": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace("02,", "02,NA").replace(",", " "),
    "sep line": "sep=;\r\n" + EUROPEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-le unmarked": CLEAN.encode("utf-16-le"),
    "utf-16-be unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "two encodings": CLEAN.encode().replace("í".encode(), b"\xed", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "title": "Beluga survey\n\n" + CLEAN,
    "title with commas": "Beluga survey, Norton Sound, June\n" + CLEAN,
    "padded title": "Beluga survey;;\n;;\n" + EUROPEAN,
    "notes": "Year,2022\nObserver,AB\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separator on the header": CLEAN.replace("\n", ",\n", 1),
    "trailing separator on the data": LINES[0] + "\n" + ",\n".join(LINES[1:]) + ",\n",
    "trailing separator on one row": CLEAN.replace("0.25", "0.25,"),
    "empty first column": "".join(f",{line}\n" for line in LINES),
    "padding": CLEAN.replace(",", " ,\u00a0"),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in LINES),
    "padded quotes": "".join('"' + line.replace(",", '", "') + '"\n' for line in LINES),
}


@pytest.mark.parametrize("way", SAVED)
def test_file_gives_the_clean_result_however_it_was_saved(read, way):
    expected = pd.DataFrame({"stratum": ["Baía", "NA", "Baía"], "transect": ["01", "02", "10"]}, dtype=object)
    pd.testing.assert_frame_equal(read(SAVED[way]).frame(), expected.assign(distance=[0.25, None, 1.125]))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_are_numbered_as_a_spreadsheet_shows_them(read, end):
    table = read('Title\n\nsize,note\n1,"two\nlines"\n\n2,x,\n,\n3,y\n'.replace("\n", end))
    assert table.origin.tolist() == [("sightings.csv", row) for row in (4, 6, 8)]
    assert table.origin.names == ["file", "row"]
    assert table.numbers("size").tolist() == [1, 2, 3]


@pytest.mark.parametrize("header", ['"","size","distance"', '"size","distance"'])
def test_row_names_from_r_do_not_shift_the_columns(read, header):
    table = read(header + '\n"1",4,0.5\n"2",6,0.75\n')
    assert table.numbers("size").tolist() == [4, 6]


@pytest.mark.parametrize("text", ["distance\n1,5\n2,25\n", "distance\n1,5\n2,25\n\n", 'distance\n"1,5"\n2.25'])
def test_one_column_may_have_decimal_commas(read, text):
    assert read(text).numbers("distance").tolist() == [1.5, 2.25]


def test_note_of_several_lines_may_be_full_of_commas(read):
    assert len(read('a,b,c,note\n1,2,3,"calm\nfog, glare, 2 calves, ice"\n4,5,6,\n')) == 2


def test_commas_in_names_do_not_hide_the_semicolons(read):
    assert read("range, m;size\n1,5;2\n2,5;3\n").columns == ["range, m", "size"]


def test_notes_above_unfamiliar_names_are_skipped(read):
    assert read("Vessel,Aurora\n\ntow,hake,sharks\n1,20,0\n").columns == ["tow", "hake", "sharks"]


def test_header_row_and_separator_settle_an_odd_file(read):
    table = read("a:b\nc:d\n1:2\n", separator=":", header_row=2)
    assert table.columns == ["c", "d"]
    assert table.origin.tolist() == [("sightings.csv", 3)]


def test_header_alone_is_a_table_without_rows(read):
    table = read("stratum,distance\n", keep={"distance": {"max": 1}}, fill=["stratum"], missing=[-1])
    assert len(table.origin) == len(table.numbers("distance")) == len(table.labels("stratum")) == 0
    assert len(table.failures()) == 0
    assert table.frame().shape == (0, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,c\n1,2,3\n1,2\n1,2,3\n", "row 3: the header in row 1 has 3 columns, but row 3 has 2 cells"),
        ("a,b,c\n1,2,3\n1,2,3\n1,2,5,3\n", "row 4: .* 4 cells"),
        ("size,distance\n1,2,5\n2,3,5\n", "rows 2 and 3: .* 3 cells"),
        ("a,b,c\n1,2\n1,2\n", "rows 2 and 3: .* 2 cells"),
        ('a,b,c\n1,2,x\n1,2,"big\n1,2,y\n', "row 3: a quotation mark is not closed"),
        ('a,b,c\n1,2,"\n1,2,"\n1,2,y\n', "row 2: a quotation mark is not closed"),
        ('a,b,c,d\n1,"x,3,4\n1,"y,3,4\n1,z,3,4\n', "row 2: a quotation mark is not closed"),
        ('a,b,"c\n1,2,3\n', "row 1: a quotation mark is not closed"),
        ('a,b\n"x,1\n"y",2\n', "row 2: a quotation mark is not closed"),
        ("1,2,3\n4,5,6\n", "row 1: found numbers where the column names should be"),
        ("", "is empty"),
        ("\n,,\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01", "is not a text table"),
    ],
)
def test_damaged_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=f"sightings.csv,? {message}"):
        read(content)


def test_guessed_code_page_is_reported_and_a_stated_one_is_not(read):
    content = "stratum,area\nСеверный залив,1\nЮжный берег,2\n".encode("cp1251")
    with holding_warnings() as doubts:
        assert read(content, encoding="cp1251").labels("stratum")[0] == "Северный залив"
        assert not doubts
        assert read(content).labels("stratum")[0] == "Северный залив"
    assert [doubt.code for doubt in doubts] == ["encoding-guessed"]


def test_wrong_encoding_is_refused_naming_the_line(read):
    with pytest.raises(InputError, match="line 2: the text is not valid utf-8"):
        read(CLEAN.encode("cp1252"), encoding="utf-8")


def test_repeated_name_is_refused_only_when_asked_for_and_the_columns_differ(read):
    table = read("size,size,distance,distance,\n1,2,5,5,x\n")
    assert table.columns == ["size", "size (2)", "distance", "column 5"]
    assert table.numbers("distance").tolist() == [5]
    with pytest.raises(InputError, match="size could be any of .* different names"):
        table.numbers("size")
