import pytest

from drivers.errors import InputError


@pytest.fixture
def write(tmp_path):
    def write(ending, text, prefix="2024-03-01_10.50.45 "):
        path = tmp_path / f"{prefix}{ending}.csv"
        path.write_text(("" if ending == "Markers" else "NOVAScope : 1\nSECRET;40\n\n") + f"Time(sec);{text}\n")
        return path

    return write


def test_stroke_volume_and_markers_come_from_the_sibling_files(read, write):
    basic = write("Basic Nova", "reSYS(mmHg);IBI(ms);Marker;\n1.0;120;800;;\n1.8;121;800;Tilt;")
    write("Advanced_Hemodynamics", "SV(ml);TPR(mmHg*s/ml);Marker;\n1.0;70;1.5;;\n1.8;71;1.5;Tilt;")
    write("Markers", "Label\n0.5;Ruhe\n1.5;Tilt")
    write("Markers", "Label\n0.7;another test", prefix="other ")
    result = read(basic)
    assert result.column("sv_ml") == [70, 71]
    assert result.column("tpr_dyn_s_cm5") == pytest.approx([2000, 2000], abs=1)
    assert [text for _, text in result.markers] == ["Ruhe", "Tilt"]


@pytest.mark.parametrize("opened", ["fiSYS", "reSYS", "RR-int", "PhysioCalActive"])
def test_one_file_a_signal_gives_the_same_beats_whichever_is_opened(read, write, opened):
    paths = {
        "fiSYS": write("fiSYS", "fiSYS(mmHg);\n1.3;110;\n2.1;111;\n2.9;112;"),
        "reSYS": write("reSYS", "reSYS(mmHg);\n1.3;120;\n2.1;121;"),
        "IBI": write("IBI", "IBI(ms);\n1.3;790;\n2.1;790;"),
        "RR-int": write("RR-int", "RR-int(ms);\n1.0;800;\n1.8;801;\n2.6;802;"),
        "PhysioCalActive": write("PhysioCalActive", "PhysioCalActive(bool);\n1.3;0;\n2.1;1;\n9.0;1;"),
    }
    result = read(paths[opened])
    assert result.beats == [(1.0, 800, 120), (1.8, 801, 121), (2.6, 802, None)]
    assert ["sbp" in keys for keys in result.column("doubtful")] == [False, True, False]


def test_finger_pressure_and_the_pulse_stand_in_for_empty_columns(read, write):
    path = write("Basic Nova", "fiSYS(mmHg);reSYS(mmHg);RR-int(ms);IBI(ms);noBeatDetected(bool);\n1.0;110;;;800;1;")
    result = read(path)
    assert result.beats == [(1, 800, 110)]
    assert "rri" in result.column("doubtful")[0]


def test_a_bad_sibling_is_named_with_its_line(read, write):
    write("SV", "SV(ml);\n1.0;7x;")
    with pytest.raises(InputError, match=r"SV\.csv, line 5"):
        read(write("reSYS", "reSYS(mmHg);\n1.0;120;"))
