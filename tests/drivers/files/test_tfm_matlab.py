import io
import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from drivers.errors import InputError
from drivers.files import tfm_matlab
from drivers.options import NO_OPTIONS

nan = np.nan


def cells(*entries):
    array = np.empty(len(entries), dtype=object)
    array[:] = [entry if isinstance(entry, str) else np.array(entry, dtype=float) for entry in entries]
    return array


def matlab(oned_as="row", compressed=True, **variables):
    file = io.BytesIO()
    savemat(file, variables, oned_as=oned_as, do_compression=compressed)
    return file.getvalue()


TIME = cells([100.8, 101.6], [], [102.4], [103.2, 104.0, 104.8])
RRI = cells([800, nan], [], [802], [803, 804, 805])
MARKERS = {"Name": cells("Beginn der Aufzeichnung", "", "UM:TiltUp", "Ende"), "Reltime": [100, 101.7, 102, 105]}


@pytest.mark.parametrize("oned_as", ["row", "column"])
def test_cells_are_joined_and_beats_placed_by_their_own_time(read, oned_as):
    output = cells([4.0, 4.1], [], [4.2], [4.3, 4.4, 4.5])
    result = read(matlab(oned_as, IV=MARKERS, BeatToBeat={"Zeit": TIME, "RRI": RRI, "HZV": output}))
    assert result.column("time_s") == [100.8, 101.6, 102.4, 103.2, 104.0, 104.8]
    assert result.column("rri_ms") == [800, None, 802, 803, 804, 805]
    assert result.column("co_l_min") == [4.0, 4.1, 4.2, 4.3, 4.4, 4.5]
    assert result.markers == [(100, "Beginn der Aufzeichnung"), (102, "UM:TiltUp"), (105, "Ende")]


def test_one_beat_and_one_marker_are_read(read):
    result = read(
        matlab(IV={"Name": cells("Ruhe"), "Reltime": 0}, BeatToBeat={"Time": cells([1]), "RRI": cells([800])})
    )
    assert (result.beats, result.markers) == ([(1, 800, None)], [(0, "Ruhe")])


def test_a_signal_that_lacks_cells_stays_with_its_own_beats(read):
    result = read(matlab(BeatToBeat={"Time": TIME, "RRI": RRI, "sBP": cells([120, 121], [123, 124, 125])}))
    assert result.column("sbp_mmhg") == [120, 121, None, 123, 124, 125]


def test_intervals_in_seconds_and_a_rate_alone_both_give_milliseconds(read):
    for fields in ({"RRI": cells([0.8]), "HR": cells([75])}, {"HR": cells([75])}, {"RRI": cells([nan]), "HR": 75}):
        assert read(matlab(BeatToBeat={"Time": cells([1]), **fields})).column("rri_ms") == [800]


def test_cuff_readings_become_notes(read):
    cuff = {"Zeit": cells([101], [103, 104]), "SBP": cells([120], [nan, 95]), "DBP": cells([80], [nan, 60])}
    result = read(matlab(BeatToBeat={"Time": TIME, "RRI": RRI}, OscBP=cuff))
    assert result.markers == [(101, "Cuff 120/80"), (104, "Cuff 95/60")]


def test_beats_with_no_time_are_counted(read):
    result = read(matlab(BeatToBeat={"Time": [1, nan, nan], "RRI": [800, 800, nan]}))
    assert result.details["skipped rows"] == "1, with no time"


WHOLE = matlab(BeatToBeat={"Time": TIME, "RRI": RRI}, IV=MARKERS, CardiacParams={"LVET": RRI})
HUGE = zlib.compress(struct.pack("<II", 14, 2**30) + matlab(compressed=False, IV=1)[136:])
BAD = {
    "truncated": WHOLE[:-10],
    "no struct BeatToBeat": matlab(x=1),
    "no field Time": matlab(BeatToBeat={"RRI": RRI}),
    "does not agree with its HR": matlab(BeatToBeat={"Time": [1], "RRI": [400], "HR": [75]}),
    "cells of sBP do not match": matlab(BeatToBeat={"Time": TIME, "sBP": cells([1, 2, 3, 4], [5])}),
    "-v7": b"MATLAB 7.3 MAT-file, HDF5 schema 1.00",
    "limit": WHOLE + struct.pack("<II", 15, len(HUGE)) + HUGE,
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_named_with_its_cause(read, message):
    with pytest.raises(InputError, match=f"input: .*{message}"):
        read(BAD[message])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(WHOLE)), st.integers(0, 8), st.binary(max_size=8))
def test_a_mutated_file_gives_its_own_beats_or_a_clear_error(read, at, length, insertion):
    with suppress(InputError):
        assert read(WHOLE[:at] + insertion + WHOLE[at + length :]).column("rri_ms") == [800, None, 802, 803, 804, 805]


def test_no_byte_of_a_file_without_checksums_can_crash_the_reader():
    plain = matlab(compressed=False, BeatToBeat={"Time": TIME, "RRI": RRI}, IV=MARKERS)
    refused = 0
    for at in range(128, len(plain)):
        try:
            tfm_matlab.read(plain[:at] + b"\xf7" + plain[at + 1 :], NO_OPTIONS)
        except InputError:
            refused += 1
    assert 0 < refused < len(plain) - 128
