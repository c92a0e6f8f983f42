"""What holds for every format."""

import csv
import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files import input_file, text


def test_each_format_gives_the_same_beats_without_the_patients_details(read, export):
    result = read(export)
    assert result.column("rri_ms")[1:] == [810, 820]
    assert np.diff(result.column("time_s")) == pytest.approx([0.81, 0.82])
    if "Tilt up" in export:
        assert result.column("sbp_mmhg") == [120, 121, 122]
        assert result.markers == [(result.column("time_s")[1], "Tilt up")]
    assert "SECRET" not in repr(result.recording)


@pytest.mark.parametrize("name", ["tfm", "cnap", "beatscope", "nova", "polar", "rr"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL], ids=["plain", "quoted"])
@pytest.mark.parametrize("saved", ";,\t", ids=["semicolons", "commas", "tabs"])
def test_an_export_saved_again_by_a_spreadsheet_reads_the_same(read, exports, spreadsheet, name, saved, quoting):
    clean, again = read(exports[name]), read(spreadsheet(exports[name], ";", saved, quoting))
    assert (again.beats, again.markers, again.details["format"]) == (
        clean.beats,
        clean.markers,
        clean.details["format"],
    )


@pytest.mark.parametrize("name", ["tfm", "cnap", "beatscope", "nova"])
def test_an_export_cut_off_inside_a_value_is_refused(read, exports, name):
    with pytest.raises(InputError, match=r"line \d+: .*cut short"):
        read(exports[name][: exports[name].rindex("122") + 2])


@pytest.mark.parametrize("name", ["tfm.mat", "tfm_text.BeatToBeat.csv", "nova.csv", "beatscope.txt", "cnap_beats.csv"])
def test_device_samples_hold_the_expected_beats(read, shared, name):
    expected, sample = read(shared / "formats/expected.csv"), read(shared / f"formats/sample_{name}")
    for field in ("sbp_mmhg", "dbp_mmhg", "map_mmhg"):
        assert sample.column(field) == expected.column(field)
    resolution_ms = 10 if "cnap" in name else 0
    assert sample.column("rri_ms")[1:] == pytest.approx(expected.column("rri_ms")[1:], abs=resolution_ms)
    assert "Tilt up" in [text for _, text in sample.markers]


def test_a_compressed_file_is_refused_as_soon_as_it_passes_the_limit(tmp_path):
    endless = gzip.compress(b"800\n" * 2**20)[:-100]  # reading to its end would report damage instead
    (tmp_path / "rr.gz").write_bytes(endless)
    with pytest.raises(InputError, match="limit of 1 MB"):
        text.read_bytes(tmp_path / "rr.gz", limit=2**20)


def test_too_many_lines_are_refused_before_any_is_parsed(read):
    with pytest.raises(InputError, match="limit of 2,000,000 lines"):
        read("x\n" * (input_file.MAX_LINES + 1))


MUTATIONS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 9), st.text(',;"\n\t\0:.-e019 [#µ', max_size=4)), min_size=1, max_size=4
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(MUTATIONS)
def test_a_mutated_file_gives_beats_in_order_or_a_clear_error(read, export, mutations):
    for share, length, insertion in mutations:
        at = int(share * len(export))
        export = export[:at] + insertion + export[at + length :]
    with suppress(InputError):
        times_s = read(export).column("time_s")
        assert times_s
        assert times_s == sorted(times_s)
        assert np.isfinite(times_s).all()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.adicht", bytes(range(256)), "is a LabChart data file.*File, Export"),
        ("a", b"\x0e\x10\0\0\0\0\0\0.FIT\0\0", "is a Garmin FIT file"),
        ("a.mat", b"MATLAB 7.3 MAT-file, HDF5", "-v7"),
        ("a.mat", b"\x1e\0\0\0\1\0\0\0\1\0\0\0\0\0\0\0\4\0\0\0val\0\1\0", "is a MATLAB file, but neither"),
        ("a.csv", b"%PDF-1.4\n", "is a PDF"),
        ("a.zip", b"PK\3\4" + bytes(26) + b"PK\5\6" + bytes(18), "ZIP archive.*unpack"),
        ("a.dat", bytes(range(256)), "neither text nor in a format.*needs its .hea"),
    ],
)
def test_a_format_that_is_not_read_is_named_and_not_called_damaged(read, name, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read(content, name)
    assert "damaged" not in str(raised.value).rpartition(name + ":")[2]
