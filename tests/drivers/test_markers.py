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
PHRASES = [
    ("supine", "Transition back to supine; Back to supine; Décubitus dorsal; Reposo; Supine 2"),
    ("tilt_up", "Initiate slow tilt up; Initiation of rapid tilt up; Start fast tilt up; Patient tilted up to 60°"),
    ("tilt_up", "Début inclinaison; Pionizacja; Vip op; Tilt 70"),
    ("tilt_down", "Initiate slow tilt down; Start rapid tilt down; Tilt back down; Fin du tilt; Table down"),
    ("stand", "Stand up; Stand-up from supine; 0 -1 0 \tStand up; Sit to stand; Em pé"),
    ("nitroglycerin", "Nitroglicerina; GTN 400 mcg sublingual; Trinitrine"),
    ("syncope", "Síncope; Patient fainted; Omdlenie; Loss of consciousness"),
    ("note", "Conclude slow tilt up; End rapid tilt up; End slow tilt back down; End of baseline"),
    ("note", "No tilt up; Tilt up not possible; Do not stand up; Before tilt; Pre-tilt; Tilt in 2 min; NTG refused"),
    ("note", "keine Synkope; pas de syncope; sin síncope; Loss of ECG signal; Blood pressure signal back up"),
]


@pytest.mark.parametrize(("kind", "texts"), [*SPELLINGS.items(), *((kind, t.split("; ")) for kind, t in PHRASES)])
def test_the_usual_spellings_and_phrases_are_known(kind, texts):
    assert {text: marker_kind(text) for text in texts} == dict.fromkeys(texts, kind)


def test_markers_cut_a_test_into_phases_though_they_repeat():
    markers = [Marker(10, "TiltUp"), Marker(11, "Tilt up"), Marker(20, "NTG"), Marker(30, "Tilt down")]
    found = [(phase.name, phase.start_s, phase.end_s) for phase in phases(markers, 0, 40)]
    assert found == [("supine", 0, 10), ("tilt", 10, 20), ("nitroglycerin", 20, 30), ("recovery", 30, 40)]


def test_notes_alone_make_no_phases():
    assert phases([Marker(10, "Valsalva")], 0, 40) == []
