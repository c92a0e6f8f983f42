import pytest

from drivers.events import Marker
from drivers.markers import marker_kind, phases

SPELLINGS = {
    "supine": ["Ruhe", "UM:Ruhe", "Supine rest", "baseline"],
    "tilt_up": ["TiltUp", "Tilt up", "UM: Tilt-up 70°", "60° HUT", "Head-up tilt", "Start of tilt", "Kipptisch hoch"],
    "tilt_down": ["TiltDown", "Tilt down", "Tilt 0°", "End of tilt", "HUT end", "Zurückkippen"],
    "stand": ["Active standing"],
    "nitroglycerin": ["Nitroglycerine", "NTG 400 µg", "GTN spray 0.4 mg", "Nitrospray"],
    "symptoms": ["Präsynkope", "pre-syncope", "Übelkeit"],
    "syncope": ["Syncope", "Synkope", "LOC"],
    "note": ["no syncope", "Valsalva", "Start Recording", "Continue DAQ after Pause", "Ende der Aufzeichnung", ""],
}


@pytest.mark.parametrize("kind", SPELLINGS)
def test_the_usual_spellings_are_known(kind):
    assert {text: marker_kind(text) for text in SPELLINGS[kind]} == dict.fromkeys(SPELLINGS[kind], kind)


def test_markers_cut_a_test_into_phases_though_they_repeat():
    markers = [Marker(10, "TiltUp"), Marker(11, "Tilt up"), Marker(20, "NTG"), Marker(30, "Tilt down")]
    found = [(phase.name, phase.start_s, phase.end_s) for phase in phases(markers, 0, 40)]
    assert found == [("supine", 0, 10), ("tilt", 10, 20), ("nitroglycerin", 20, 30), ("recovery", 30, 40)]


def test_notes_alone_make_no_phases():
    assert phases([Marker(10, "Valsalva")], 0, 40) == []
