from pathlib import Path

import pytest

from drivers.errors import InputError
from monitor.cli.commands.lab import command
from monitor.clinic.lab import Lab, load_lab, save_lab
from monitor.storage.folders import data_folder

PNG = b"\x89PNG\r\n\x1a\n..."


def test_each_flag_changes_only_its_own_setting_and_the_logo_outlives_its_source(tmp_path, capsys):
    assert load_lab() == Lab()
    (logo := tmp_path / "logo").write_bytes(PNG)
    command(name="Tilt lab", logo=str(logo))
    logo.unlink()
    command(paper="letter")
    assert (load_lab().name, load_lab().paper, Path(load_lab().logo).read_bytes()) == ("Tilt lab", "Letter", PNG)
    command(logo="none")
    assert capsys.readouterr().out.endswith("Name: Tilt lab\nLogo: (none)\nPaper: Letter\n")


@pytest.mark.parametrize(
    ("lab", "message"),
    [(Lab(paper="A5"), "A4 or Letter"), (Lab(logo=__file__), "PNG or JPEG"), (Lab(logo="none.png"), "no such file")],
)
def test_a_bad_setting_is_refused_and_the_old_one_stays(lab, message):
    save_lab(Lab(name="Old"))
    with pytest.raises(InputError, match=message):
        save_lab(lab)
    assert load_lab() == Lab(name="Old")


def test_a_damaged_file_is_named_and_setting_the_lab_again_mends_it():
    (data_folder() / "lab.json").write_text("{")
    with pytest.raises(InputError, match=r"lab\.json: is damaged"):
        load_lab()
    command(name="New")
    assert load_lab().name == "New"
