"""LabChart, AcqKnowledge and NOVA exports, in the variants that their options and locales give."""

import io
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from drivers.details import warnings_of
from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker
from drivers.files import input_file
from drivers.formats import read_file
from drivers.options import ReadOptions
from drivers.wavefiles import labchart_matlab, nova_native

RATE_HZ = 100
PULSE = (80 + 40 * np.maximum(0, np.sin(2 * np.pi * np.arange(1000) / 90)) ** 2).round(2)
NOON = 45_000.5  # as a spreadsheet's day number


def block(after_s=0.0, titles=("Blodtryk",), units=("mmHg",), columns=(PULSE,), time="{:g}\t", first_s=0, notes=None):
    head = [
        "Interval=\t0.01 s",
        f"ExcelDateTime=\t{NOON + after_s / 86_400:.16e}\tnoon",
        "\t".join(["ChannelTitle=", *titles]),
        "\t".join(["Range=", *(f"10.000 {unit}" for unit in units)]),
    ]
    rows = (
        time.format(first_s + at / RATE_HZ) + "\t".join(map(str, row)) + (notes or {}).get(at, "")
        for at, row in enumerate(zip(*columns, strict=True))
    )
    return "\r\n".join([*head, *rows, ""])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "export"
        path.write_bytes(content.encode("cp1252") if isinstance(content, str) else content)
        return read_file(path, ReadOptions(**options))

    return read


def pressure(dataset):
    return np.concatenate([wave.samples for wave in dataset.waves(100) if wave.channel == "bp_mmhg"])


ALIKE = {
    "decimal commas": block().replace(".", ","),
    "interval in ms": block().replace("0.01 s", "10 ms"),
    "times of day": block(time="12:00:{:06.3f}\t"),
    "times of day, as a spreadsheet shows them": block(time="00:{:04.1f}\t"),
    "date and time": block(time="15.03.2023\t{:g}\t"),
    "thinned out": block().replace("0.01 s", "0.001 s"),
    "beside derived channels": block(
        titles=("Systolisk BT", "Mundtryk", "Kanal 3", "Event"),
        units=("mmHg", "mmHg", "mmHg", "V"),
        columns=([120] * 1000, [0, 40] * 500, PULSE, range(1000)),
    ),
    "a last channel that begins late": block(
        titles=("BP", "HR"), units=("mmHg", "BPM"), columns=(PULSE, [""] * 990 + [60] * 10)
    ).replace("\r\n", " " * 20 + "\r\n"),
    "a last channel with no title": block(titles=("BP", ""), units=("mmHg", "V"), columns=(PULSE, [0] * 1000)),
    "AcqKnowledge, an empty channel": "a.acq\n10 msec/sample\n2 channels\nBP\nmmHg\nEDA\nV\nsec,CH1,CH2,\n,1000,0,\n"
    + "".join(f"{at / 100},{value},,\n" for at, value in enumerate(PULSE)),
    "PhysioNet's CSV": "'Elapsed time','ABP'\n'hh:mm:ss.mmm','mmHg'\n"
    + "".join(f"'0:{at / 100:06.3f}',{value}\n" for at, value in enumerate(PULSE)),
    "AcqKnowledge in minutes": "a.acq\n10 msec/sample\n1 channels\nABP\nmmHg\nmin,CH2,\n,1000,\n"
    + "".join(f"{at / 6000:.4g},{value},\n" for at, value in enumerate(PULSE)),
    "AcqKnowledge with no times": "a.acq\n10 msec/sample\n2 channels\nTrigger\n\nBP\nmmHg\nCH1\tCH2\t\n1000\t1000\t\n"
    + "".join(f"0\t{value}\t\n" for value in PULSE).replace(".", ","),
    "a rate in the title, beside a heart rate": "Sampling frequency (kHz): 0,1\nHR;ABP\n"
    + "".join(f"67;{value}\n" for value in PULSE),
}


@pytest.mark.parametrize("name", ALIKE)
def test_each_variant_gives_the_same_wave(read, name):
    dataset = read(ALIKE[name])
    assert (dataset.rates_hz, dataset.span_s, list(dataset.markers)) == ({"bp_mmhg": 100}, (0, 10), [])
    assert pressure(dataset) == pytest.approx(PULSE)


def test_blocks_are_placed_by_their_starts_and_the_gap_is_no_pause(read, monkeypatch):
    monkeypatch.setattr(input_file, "_BLOCK_CHARACTERS", 30)  # so that headers and comments meet the edges
    first = block(first_s=432, notes={100: "\t#* Hvile ", 300: '\t#* Hvile #1 "Vip", op '})
    dataset = read(first + block(60, notes={200: "\t #* Übelkeit "}))
    markers = [(433, "Hvile"), (435, "Hvile"), (435, '"Vip", op'), (494, "Übelkeit")]
    assert [(marker.time_s, marker.text) for marker in dataset.markers] == markers
    events = list(dataset.events())
    assert "beats_lost" in [event.name for event in events if isinstance(event, Fault)]
    assert np.nanmax([event.rri_ms for event in events if isinstance(event, Beat)]) < 1000
    assert f"{dataset.clock_zero:%H:%M:%S}" == "11:52:48"


def test_comments_are_markers_even_without_the_header(read):
    rows = block(notes={300: "\t#* Tilt up "}).split("\r\n", 4)[4]
    assert read("Time\tBP\r\n" + rows).markers == [Marker(3, "Tilt up")]


def test_an_unnamed_channel_in_millivolts_is_offered_as_the_ecg(read):
    dataset = read(block(titles=("Channel 1", "BP"), units=("mV", "mmHg"), columns=([0] * 1000, PULSE)))
    assert "--column ecg=1" in warnings_of(dataset)[0]


def test_a_block_that_cannot_be_placed_or_used_is_named(read):
    misplaced, unused = warnings_of(read(block() + block(-500) + block(90, titles=("Temp",), units=("C",))))
    assert "start of 1 of its blocks" in misplaced
    assert "1 of its blocks are left out" in unused


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (block(notes={500: "x"}), "line 505: under 'Blodtryk"),
        (block().partition("\r\n3\t")[0] + "\r\n9\t80\r\n" + block(20), "line 5: .*are rows missing"),
        (block(time="12:00:{:06.3f}\t").replace("0.01 s", "0.005 s"), "advance by 9.99, .* by 4.995 s"),
        (block(time="15.03.2023\t{:g}\t").replace("0.01 s", "0.005 s"), "advance by 9.99, .* by 4.995 s"),
        (ALIKE["AcqKnowledge, an empty channel"] + "14,80,,\n", "line 10: its times advance by 14, .* by 10 s"),
        (
            "time,ABP\n" + "".join(f"00:{at / 100:04.1f},{value}\n" for at, value in enumerate(PULSE)),
            "share times that are 0.1 s apart",
        ),
        (block(time="").replace("0.01 s", "0 s"), "no usable sampling interval"),
        (block(columns=([],)), "no samples"),
        (
            "10 msec/sample\n2 channels\nBP\nmmHg\nEDA\nV\nCH1,CH2,\n500,1000,\n" + "80.5,1,\n" * 500 + ",1,\n" * 500,
            "ends after 500 of 1000 rows",
        ),
    ],
    ids=range(9),
)
def test_a_bad_export_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def matlab(level, **variables):
    arrays = {name: np.array(value) for name, value in variables.items()}
    savemat(
        file := io.BytesIO(),
        {name: a.astype(float) if a.dtype == int else a for name, a in arrays.items()},
        format=level,
    )
    return file.getvalue()


TWO_BLOCKS = {
    "data": np.concatenate([PULSE, np.full(1000, 120), PULSE]),
    "datastart": [[1001, -1], [1, 2001]],
    "dataend": [[2000, -1], [1000, 3000]],
    "titles": ["BP sys", "BP    "],
    "unittext": ["mmHg"],
    "unittextmap": [[1, -1], [1, 1]],
    "samplerate": [[100, 0], [100, 100]],
    "blocktimes": [[738_960.5, 738_960.5 + 30 / 86_400]],
    "tickrate": [[1000, 1000]],
    "com": [[-1, 1, 2000, 1, 2], [1, 2, 500, 1, 1]],
    "comtext": ["Tilt up", "Ruhe   "],
}


@pytest.mark.parametrize("level", "45")
def test_a_matlab_export_gives_its_blocks_and_comments(read, level):
    dataset = read(matlab(level, **TWO_BLOCKS))
    assert (dataset.span_s, dataset.markers) == ((0, 40), [Marker(2, "Ruhe"), Marker(30.5, "Tilt up")])
    assert pressure(dataset) == pytest.approx([*PULSE, *PULSE])
    assert "'BP sys [mmHg]' is in mmHg, but is not used" in warnings_of(dataset)[0]


def test_matlab_samples_of_16_bits_and_the_simple_format_are_read(read):
    scaled = {"data": (TWO_BLOCKS["data"] * 100 - 5).round().astype(np.int16), "scaleunits": np.full((2, 2), 0.01)}
    assert pressure(read(matlab("4", **TWO_BLOCKS | scaled, scaleoffset=np.full((2, 2), 5.0))))[:1000] == pytest.approx(
        PULSE
    )
    simple = {
        "data": [0 * PULSE, PULSE],
        "ticktimes": np.arange(1000) / 100,
        "titles": ["Temp", "BP  "],
        "units": ["C   ", "mmHg"],
    }
    assert pressure(read(matlab("4", **{f"{name}_block1": value for name, value in simple.items()}))) == pytest.approx(
        PULSE
    )


def test_a_matlab_export_that_does_not_fit_together_or_is_too_large_is_refused(read, monkeypatch):
    with pytest.raises(InputError, match="do not fit together"):
        read(matlab("4", **TWO_BLOCKS | {"data": PULSE}))
    with pytest.raises(InputError, match="truncated or damaged"):
        read(matlab("4", **TWO_BLOCKS)[:5000])
    monkeypatch.setattr(labchart_matlab, "MAX_STREAMED_BYTES", 10_000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(matlab("4", **TWO_BLOCKS))


def test_a_real_labchart_export_gives_beats_with_pressures(shared):
    dataset = read_file(shared / "recordings/valsalva/labchart_8.mat")
    assert [choice.label.name for choice in dataset.choices] == ["EKG", "Blodtryk"]
    assert 100 < np.nanmedian([event.sbp_mmhg for event in dataset.events() if isinstance(event, Beat)]) < 160


def nsc(**signals):
    """Each signal is its type, its times in seconds, and values up to 3276.7."""
    xml = "<Measurement><MeasurementBegin>2020-01-01T10:00:00.0000000Z</MeasurementBegin>"
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, (kind, unit, times_s, values) in signals.items():
            archive.writestr(f"a/X{name}.nsd", np.round(np.array(times_s) * 1e4).astype("<u4").tobytes())
            archive.writestr(f"a/Y{name}.nsd", np.round(np.array(values) * 10).astype("<i2").tobytes())
            xml += (
                f"<SignalContainer><XAxis><DataFile>X{name}.nsd</DataFile></XAxis><ModelSignals><Signal><ShortName>{name}"
                f"</ShortName><DataFile>Y{name}.nsd</DataFile><Units>{unit}</Units><Type>{kind}</Type><MinValue>0</MinValue>"
                "<MaxValue>3276.7</MaxValue></Signal></ModelSignals></SignalContainer>"
            )
        archive.writestr("a/Measurement.xml", xml + "</Measurement>")
    return file.getvalue()


def test_a_nova_recording_keeps_its_own_beats_unless_a_wave_is_named(read, monkeypatch):
    waves = {
        name: ("Waveform", "mmHg", np.arange(1000) / 100, PULSE - less) for name, less in (("fiAP", 9), ("reBAP", 0))
    }
    data = nsc(**waves, reSYS=("Trend", "mmHg", [1.3, 2.2], [120, -3276.8]), IBI=("Trend", "ms", [1, 1.9], [890, 900]))
    dataset = read(data)
    assert repr(dataset.content) == repr([Beat(1.0, 890.0, 120.0), Beat(1.9, 900.0)])
    assert next(dataset.waves()).samples == pytest.approx(PULSE[:25], abs=0.06)
    assert pressure(read(data, columns={"bp": "fiAP"})) == pytest.approx(PULSE - 9, abs=0.06)
    assert pressure(read(nsc(**waves))) == pytest.approx(PULSE, abs=0.06)
    monkeypatch.setattr(nova_native, "MAX_STREAMED_BYTES", 5000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(data)


@pytest.mark.parametrize(("lost", "warnings"), [(0, 0), (45, 1)])
def test_samples_that_opensignals_lost_get_a_warning(read, lost, warnings):
    device = '{"sensor": ["ECG"], "column": ["nSeq", "A2"], "sampling rate": 100, "resolution": [4, 10]}'
    rows = "".join(f"{at % 16}\t512\n" for at in range(500) if not 200 <= at < 200 + lost)
    dataset = read(f'# OpenSignals Text File Format\n# {{"a": {device}}}\n# EndOfHeader\n{rows}')
    assert ["lost samples in 1 place" in each for each in warnings_of(dataset)] == [True] * warnings
