import csv

import pytest

from drivers.errors import InputError
from drivers.events import Marker
from drivers.files.tfm_text import TfmLines
from drivers.options import NO_OPTIONS

CHANGES = {
    "decimal commas": lambda text: text.replace(".", ","),
    "no closing semicolons": lambda text: text.replace(";\n", "\n"),
    "padded with semicolons": lambda text: text.replace("\n", ";;\n"),
    "split into columns by hand": lambda text: text.replace("  Zeit  Beat  RRI  sBP  HZV", "Zeit;Beat;RRI;sBP;HZV"),
    "no beat numbers": lambda text: text.replace("Beat", "SI"),
    "a row of nothing": lambda text: text + "NAN; NAN; NAN; NAN; NAN;\n",
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_export_reads_the_same_with(read, exports, change):
    clean, changed = read(exports["tfm"]), read(change(exports["tfm"]).encode("cp1252"))
    assert (changed.beats, changed.markers) == (clean.beats, clean.markers)
    assert changed.column("co_l_min") == [None, 4.5, 4.6]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_rows_that_a_spreadsheet_kept_in_one_cell_are_read(read, exports, spreadsheet, quoting):
    assert read(spreadsheet(exports["tfm"], ",", ",", quoting)).beats == read(exports["tfm"]).beats


def test_an_ordinary_table_with_the_same_names_is_not_taken_for_an_export(read):
    result = read("Time,Beat,RRI,sBP,Marker\n[s],,[ms],[mmHg],\n0.8,1,800,120,Tilt\n")
    assert (result.details["format"], result.markers) == ("beat table", [(0.8, "Tilt")])


def test_a_preamble_on_a_live_line_gives_no_marker():
    parser = TfmLines(NO_OPTIONS)
    assert parser.parse("  0.000  UM:Ruhe; flach") == [Marker(0, "UM:Ruhe; flach")]
    for line in ("Patient: SECRET", "40 years"):
        with pytest.raises(InputError):
            parser.parse(line)
    parser.parse("Time RRI")
    assert parser.parse("2.5 Tilt up") == [Marker(2.5, "Tilt up")]


def test_a_row_without_its_semicolons_is_no_marker():
    with pytest.raises(InputError):
        TfmLines(NO_OPTIONS).parse("0.823 1.000 823.000 NAN")
