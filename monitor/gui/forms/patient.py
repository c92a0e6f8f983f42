"""The form for the patient's details."""

import re
from contextlib import suppress
from datetime import date
from typing import get_args

from monitor.clinic.case import EARLIEST_BIRTH, HeightCm, Patient, Sex, WeightKg
from monitor.gui.forms.fields import NumberBox, field_grid, line_box, refusal
from monitor.gui.qt import QtWidgets

# Only orders that cannot be misread: 03/04/1980 is in March in one country and in April in the next.
_DATE_LAYOUTS = (
    r"(?P<year>\d{4})[-./ ](?P<month>\d\d?)[-./ ](?P<day>\d\d?)",
    r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
)


class PatientForm(QtWidgets.QWidget):
    """The fields of a `Patient`, all of them optional. The start dialog and the window both show it."""

    def __init__(self) -> None:
        super().__init__()
        self.id, self.name, self.born = line_box(), line_box(), line_box("YYYY-MM-DD")
        self.sex = QtWidgets.QComboBox()
        self.sex.addItem("")
        for sex in get_args(Sex):
            self.sex.addItem(sex, sex)
        self.height_cm, self.weight_kg = NumberBox("Height", "cm", HeightCm), NumberBox("Weight", "kg", WeightKg)
        self.indication, self.medication, self.operator = line_box(), line_box(), line_box()
        self.fields = field_grid(
            {"Name": self.name, "Patient ID": self.id},
            {"Born": self.born, "Sex": self.sex},
            {"Height, cm": self.height_cm, "Weight, kg": self.weight_kg},
            {"Indication": self.indication},
            {"Medication": self.medication, "Operator": self.operator},
        )
        self.setLayout(self.fields)

    def fill(self, patient: Patient) -> None:
        """Show a patient's details in place of whatever is there."""
        self.id.setText(patient.id)
        self.name.setText(patient.name)
        self.born.setText(patient.born.isoformat() if patient.born else "")
        self.sex.setCurrentText(patient.sex or "")
        self.height_cm.put(patient.height_cm)
        self.weight_kg.put(patient.weight_kg)
        self.indication.setText(patient.indication)
        self.medication.setText(patient.medication)
        self.operator.setText(patient.operator)

    def patient(self) -> Patient:
        """What has been entered. Raises `InputError` for the first field that is wrong."""
        return Patient(
            id=self.id.text().strip(),
            name=self.name.text().strip(),
            born=self._birth_date(),
            sex=self.sex.currentData(),
            height_cm=self.height_cm.number(),
            weight_kg=self.weight_kg.number(),
            indication=self.indication.text().strip(),
            medication=self.medication.text().strip(),
            operator=self.operator.text().strip(),
        )

    def _birth_date(self) -> date | None:
        if not (text := self.born.text().strip()):
            return None
        if (born := _read_date(text)) is None:
            raise refusal(self.born, "Write the date of birth as year-month-day, such as 1980-03-24.")
        if not EARLIEST_BIRTH <= born <= date.today():
            raise refusal(self.born, f"The date of birth must be between {EARLIEST_BIRTH.year} and today.")
        return born


def _read_date(text: str) -> date | None:
    for layout in _DATE_LAYOUTS:
        if match := re.fullmatch(layout, text):
            with suppress(ValueError):  # such as the 31st of April
                return date(**{part: int(digits) for part, digits in match.groupdict().items()})
    return None
