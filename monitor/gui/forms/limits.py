"""The form for this patient's alarm limits, and for the lab's profiles."""

from typing import get_type_hints

from msgspec import UNSET
from msgspec.structs import asdict

from drivers.errors import InputError
from monitor.clinic.profiles import BUILT_IN, load_profiles, save_profile
from monitor.gui import dialogs
from monitor.gui.forms.bed_form import BedForm
from monitor.gui.forms.fields import NumberBox, field_grid, line_box, refusal
from monitor.gui.qt import QtWidgets
from monitor.gui.state.bed import BedState
from monitor.settings import LimitSettings
from monitor.wire.commands import SetLimits

# The caption and the unit of each setting under [limits], line by line as the form shows them.
_LINES = (
    {"low_rate_bpm": ("Heart rate below", "bpm"), "high_rate_bpm": ("Heart rate above", "bpm")},
    {"low_systolic_mmhg": ("Systolic below", "mmHg"), "low_mean_mmhg": ("Mean pressure below", "mmHg")},
    {"pause_s": ("No heartbeat for", "s"), "no_data_s": ("No data for", "s")},
    {"sustain_s": ("Rate and pressure delay", "s")},
)
_OWN_LIMITS = "this patient's own"


class LimitsForm(BedForm):
    """Starts from the limits in force. Choosing a profile fills in its values, which can then be changed."""

    def __init__(self, bed: BedState) -> None:
        super().__init__(bed, "A change is recorded, and holds until this test ends.")
        self._profiles = dict(BUILT_IN)
        self._known_to_service: set[str] = set()  # it refuses a profile's name that it cannot look up
        kinds = get_type_hints(LimitSettings, include_extras=True)
        self.boxes = {key: NumberBox(f"“{c}”", unit, kinds[key]) for line in _LINES for key, (c, unit) in line.items()}
        self.profile = QtWidgets.QComboBox()
        lines = ({f"{caption}, {unit}": self.boxes[key] for key, (caption, unit) in line.items()} for line in _LINES)
        self.body.addLayout(field_grid({"Profile": self.profile}, *lines))
        self.add_button("Use for this patient", self._apply, default=True, closes=False)
        self.add_button("Save as a profile…", self._ask_name, closes=False)
        self.add_cancel()

        self.profile.activated.connect(self._take_profile)
        for key, box in self.boxes.items():
            box.put(bed.limits.get(key))
            box.textEdited.connect(self._name_profile)
        self._list_profiles()

    def limits(self) -> LimitSettings:
        """What has been entered. Raises `InputError` for the first field that is wrong."""
        values = {}
        for key, box in self.boxes.items():
            if (value := box.number()) is None:
                raise refusal(box, f"{box.name} needs a number.")
            values[key] = value
        if values["low_rate_bpm"] >= values["high_rate_bpm"]:
            raise refusal(self.boxes["low_rate_bpm"], "The low heart rate limit must be below the high one.")
        return LimitSettings().changed(values)

    def _list_profiles(self) -> None:
        try:
            self._profiles = load_profiles()
        except InputError as error:  # the built-in ones can still be used
            self.complain(str(error))
        else:
            self._known_to_service = set(self._profiles if self.bed.is_on_this_computer else BUILT_IN)
        self.profile.clear()
        self.profile.addItems([*self._profiles, _OWN_LIMITS])
        self._name_profile()

    def _name_profile(self) -> None:
        """The list names a profile only while the boxes hold exactly its values."""
        typed = {key: box.text().strip() for key, box in self.boxes.items()}
        alike = [
            name
            for name, limits in self._profiles.items()
            if all(f"{getattr(limits, key):g}" == text for key, text in typed.items())
        ]
        in_force = self.bed.status.profile if self.bed.status else None
        self.profile.setCurrentText(in_force if in_force in alike else next(iter(alike), _OWN_LIMITS))

    def _take_profile(self) -> None:
        if limits := self._profiles.get(self.profile.currentText()):
            for key, box in self.boxes.items():
                box.put(getattr(limits, key))

    def _apply(self) -> None:
        bed, name = self.bed, self.profile.currentText()
        command = SetLimits(**asdict(self.limits()), profile=name if name in self._known_to_service else UNSET)
        self.submit([command], lambda _: bed.tell("The limits are changed for this patient"))

    def _ask_name(self) -> None:
        limits, name = self.limits(), line_box()
        form = dialogs.Form(f"Give a new name, or one of these to replace its limits: {', '.join(self._profiles)}.")
        form.body.addLayout(field_grid({"Name": name}))

        def save() -> None:
            save_profile(name.text(), limits)
            self.bed.tell(f"The profile “{name.text().strip()}” is saved on this computer")
            self._list_profiles()

        form.add_button("Save the profile", save, default=True)
        form.add_cancel()
        dialogs.present(form, self, "Save as a profile")
