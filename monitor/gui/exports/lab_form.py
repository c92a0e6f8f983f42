"""The form for a lab's letterhead."""

from typing import get_args

from drivers.errors import InputError, naming_file
from monitor.clinic.lab import Lab, PaperSize, load_lab, save_lab
from monitor.gui import dialogs
from monitor.gui.forms.fields import field_grid, line_box
from monitor.gui.path_box import PathBox
from monitor.gui.qt import QtWidgets
from monitor.storage.folders import data_folder

_TITLE = "The lab's name, logo and paper"
_NAME_PX = 460


def ask_lab(parent: QtWidgets.QWidget) -> None:
    """Let the operator set what stands at the head of every report."""
    if not dialogs.bring_back(parent, _TITLE):
        dialogs.present(LabForm(), parent, _TITLE)


class LabForm(dialogs.Form):
    """Starts from the saved lab, or empty if its file is damaged."""

    def __init__(self) -> None:
        super().__init__("These are set once, and used for every report on this computer.")
        try:
            lab = load_lab()
        except InputError:
            lab = Lab()
            self.complain("The saved details are damaged, so please enter them again.")
        self.name, self.logo = line_box("Such as: Syncope Unit, City Hospital"), PathBox(self._browse)
        self.paper = QtWidgets.QComboBox()
        self.name.setMinimumWidth(_NAME_PX)
        self.name.setText(lab.name)
        self.logo.box.setText(lab.logo)
        self.logo.box.setPlaceholderText("A PNG or JPEG picture, or none")
        self.paper.addItems(get_args(PaperSize))
        self.paper.setCurrentText(lab.paper)
        self.body.addLayout(field_grid({"Name": self.name}, {"Logo": self.logo}, {"Paper": self.paper}))
        self.add_button("Save", self._save, default=True)
        self.add_cancel()

    def _browse(self) -> None:
        dialogs.ask_existing_file(self, "The lab's logo", self.logo.put, kinds="Pictures (*.png *.jpg *.jpeg)")

    def _save(self) -> None:
        paper = get_args(PaperSize)[self.paper.currentIndex()]
        with naming_file(data_folder()):
            save_lab(Lab(name=self.name.text().strip(), logo=self.logo.text(), paper=paper))
