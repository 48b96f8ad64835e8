"""Tables keep their numbers and labels in CSV files and in the workbook."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from distsamp.report import spreadsheets
from distsamp.report.spreadsheets import as_csv, as_workbook

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1+1", "\t=1+1"]


def sheets(tables):
    return openpyxl.load_workbook(io.BytesIO(as_workbook(tables)))


def test_a_csv_file_reads_back_unchanged():
    table = pd.DataFrame({"stratum": ['Bay, "inner"', "Île"], "x": [-1 / 3, np.nan], "df": [np.inf, 2.5], "n": [1, 2]})
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(as_csv(table))), table)


def test_a_byte_order_mark_tells_excel_of_accents():
    assert as_csv(pd.DataFrame({"stratum": ["Île"]})).startswith(b"\xef\xbb\xbfstratum")
    assert as_csv(pd.DataFrame({"stratum": ["Isle"]})).startswith(b"stratum")


@pytest.mark.parametrize("label", FORMULAS)
def test_a_label_is_not_a_formula_in_a_csv_file(label):
    table = pd.read_csv(io.BytesIO(as_csv(pd.DataFrame({label: [label]}))))
    assert [table.columns[0], table.iloc[0, 0]] == ["'" + label] * 2


@pytest.mark.parametrize("label", [*FORMULAS, "{=1+1}", "01", "mailto:someone", "<script>"])
def test_a_label_stays_text_in_the_workbook(label):
    cell = sheets({"effort": pd.DataFrame({"stratum": [label]})})["effort"]["A2"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (label, "s", None)


def test_the_workbook_keeps_numbers_gaps_and_truth_values():
    table = pd.DataFrame({"p": [0.25], "n": pd.array([None], dtype="Int64"), "df": [np.inf], "selected": [True]})
    assert list(sheets({"models": table})["models"].values) == [tuple(table), (0.25, None, "inf", True)]


def test_a_table_too_long_for_a_sheet_loses_no_row(monkeypatch):
    monkeypatch.setattr(spreadsheets, "SHEET_ROWS", 3)
    workbook = sheets({"excluded": pd.DataFrame({"row": range(5)})})
    assert [row[0] for sheet in workbook for row in list(sheet.values)[1:]] == [0, 1, 2, 3, 4]


def test_long_names_of_tables_give_distinct_sheets():
    long = "linked_vulnerability_correlations"
    tables = dict.fromkeys([long, f"linked_{long}", f"{long}_2", long[:31]], pd.DataFrame({"a": [1]}))
    names = openpyxl.load_workbook(io.BytesIO(as_workbook(tables))).sheetnames
    assert names == [f"{long[:27]} (2)", f"linked_{long}"[:31], f"{long[:27]} (3)", long[:31]]
