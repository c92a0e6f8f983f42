import numpy as np
import pytest

from drivers.details import warnings_of
from drivers.errors import AmbiguousFile, InputError
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.wavefiles import WaveDataset
from drivers.wavefiles.channels import Label, choose, describe_left_out, kind_of
from drivers.wavefiles.dataset import Track
from drivers.wavefiles.streams import labels_of

ECG = Label("ECG", "mV")


def chosen(*labels, options=NO_OPTIONS):
    return {choice.channel: choice.label.name for choice in choose(labels, options)}


@pytest.mark.parametrize(
    ("key", "names"),
    [
        ("ecg", "EKG|ECGBIT|ECG - ECG100C|MLII|aVF|Électrocardiogramme|Elettrocardiogramma"),
        ("bp", "IBP1|reBAP|Finger Pressure|Blodtryk finger|Pression artérielle|Ciśnienie tętnicze|Bloeddruk"),
        ("pleth", "PLETH|PPG IR|BVP"),
        (None, "ECG_HR|ECG R-wave|CNAP_Sys|Mean BP|Systolisk BT|ETCO2|Pulmonary arterial pressure|CVP|Resp pleth"),
    ],
)
def test_channels_are_known_by_name_in_the_labs_languages(key, names):
    assert {name: kind_of(Label(name)) for name in names.split("|")} == dict.fromkeys(names.split("|"), key)


def test_three_leads_are_taken_and_of_twelve_the_clearest():
    assert chosen(Label("V1"), Label("II")) == {"ecg_mv": "V1", "ecg2_mv": "II"}
    twelve = map(Label, ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"])
    assert list(chosen(*twelve).values()) == ["II", "V2", "V5"]


def test_a_lead_that_is_named_is_the_only_one_unless_another_is_named():
    leads = Label("I"), Label("II"), Label("III")
    assert chosen(*leads, options=ReadOptions({"ecg": "2"})) == {"ecg_mv": "II"}
    assert chosen(*leads, options=ReadOptions({"ecg": "2", "ecg2": "I"})) == {"ecg_mv": "II", "ecg2_mv": "I"}
    assert chosen(*leads, options=ReadOptions({"ecg2": "II"})) == {"ecg_mv": "I", "ecg2_mv": "II", "ecg3_mv": "III"}


def test_the_arms_pressure_wins_over_the_fingers_and_equals_are_left_to_the_user():
    finger, arm, mouth = (Label(name, "mmHg") for name in ("fiAP", "reBAP", "Pressure"))
    assert (chosen(finger, arm, mouth), chosen(mouth, finger)) == ({"bp_mmhg": "reBAP"}, {"bp_mmhg": "fiAP"})
    with pytest.raises(AmbiguousFile, match="several bp channels") as raised:
        chosen(finger, Label("ABP", "mmHg"))
    assert raised.value.channels == [("fiAP", "mmHg"), ("ABP", "mmHg")]


def test_a_pleth_alone_is_read_only_if_it_is_asked_for():
    with pytest.raises(AmbiguousFile, match="pleth=NUMBER"):
        chosen(Label("PPG"))
    assert chosen(Label("PPG"), options=ReadOptions({"pleth": "1"})) == {"pleth": "PPG"}


@pytest.mark.parametrize(
    ("label", "advice"),
    [
        (Label("Kanal 2", "mmHg"), "--column bp=2"),
        (Label("BP", "V"), "--column bp=2 --unit bp=mmHg"),
        (Label("BP", "mmHg", 1.0), "a pressure wave needs 50"),
    ],
)
def test_what_may_be_a_pressure_is_not_left_out_in_silence(label, advice):
    labels = [ECG, label, Label("Resp", "V")]
    details = describe_left_out(labels, choices := choose(labels, NO_OPTIONS))
    assert ([choice.channel for choice in choices], "Resp" in dict(details)["channels unused"]) == (["ecg_mv"], True)
    assert advice in dict(details)["warning"]


def test_a_pressure_that_cannot_be_used_is_refused_if_there_is_nothing_else():
    with pytest.raises(AmbiguousFile, match="'V' is not a unit of bp"):
        chosen(Label("BP", "V"))
    with pytest.raises(InputError, match="sampled at 10 Hz"):
        chosen(Label("BP", "mmHg", 10.0))


def test_a_fast_channel_is_averaged_down_without_moving_its_beats(person, found_in):
    (choice,) = choose([ECG], NO_OPTIONS)
    track = Track.of(choice, 0.0, 10_000, person.at_rate("ecg_mv", 10_000).astype(np.float32))
    dataset = WaveDataset.from_tracks("", [track], [], NO_OPTIONS, labels=[ECG])
    assert (dataset.rates_hz, warnings_of(dataset)) == ({"ecg_mv": 2000}, [])
    assert found_in(list(dataset.events())).time_s == pytest.approx(person.times_s, abs=0.001)


def test_a_streams_type_names_its_unlabelled_channels_but_its_name_only_a_lone_one():
    assert [label.name for label in labels_of("Polar", "ECG", [], 2)] == ["ECG", "ECG"]
    assert [kind_of(label) for label in labels_of("ECG amplifier", "", [("A", "", "")], 1)] == ["ecg"]
    assert [kind_of(label) for label in labels_of("ECG amplifier", "", [("A", "", "")], 2)] == [None, None]
