"""The fitted risk model: a weight for each sign and a threshold for each preset, as plain JSON."""

from math import nan
from pathlib import Path
from typing import Annotated, Literal, get_args

import msgspec
import numpy as np

from drivers.errors import file_error
from drivers.events import Floats
from monitor.alarms.signs import SIGNS
from monitor.alarms.trends import DIASTOLIC, PRESSURE, PULSE, RATE
from monitor.settings import Preset, PresyncopeSettings
from monitor.storage.saving import read_json, save_json

SHIPPED = Path(__file__).with_name("model.json")
ALL_INPUTS = PRESSURE | PULSE | RATE | DIASTOLIC
VARIANTS = {  # by the inputs that each needs, the fullest first
    PRESSURE | PULSE | RATE: "pressure, pulse pressure and rate",
    PRESSURE | DIASTOLIC | RATE: "diastolic pressure and rate",
    PRESSURE | RATE: "pressure and rate",
    PRESSURE | PULSE: "pressure and pulse pressure",
    PRESSURE: "pressure",
    RATE: "rate",
}

_Number = Annotated[float, msgspec.Meta(ge=-1e6, le=1e6)]  # larger ones could add up to NaN, which never alarms


class Variant(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The model for one set of inputs. Its score is the weighted sum of the signs."""

    weights: dict[str, _Number]
    thresholds: dict[Preset, _Number]
    # How far below the threshold the circulation counts as drifting. Version 1 has none, so under such a model
    # `falling_complexity` judges entropy alone.
    drift_margin: Annotated[float, msgspec.Meta(ge=0, le=1e6)] | None = None

    @property
    def drift_log_odds(self) -> float:
        """Where a drift begins, counted from the threshold. NaN if the model does not say."""
        return nan if self.drift_margin is None else -self.drift_margin

    def weights_in_order(self) -> Floats:
        """A weight for each of `SIGNS`."""
        return np.array([self.weights.get(sign, 0.0) for sign in SIGNS])


class Model(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """What `presyncope fit` writes: a variant for each set of inputs that the cohort could teach."""

    fitted_on: str
    variants: Annotated[dict[str, Variant], msgspec.Meta(min_length=1)]  # with none it could never alarm
    version: Literal[1, 2] = 2  # 2 added signs, the diastolic variant and `drift_margin`

    def variant_for(self, inputs: int) -> Variant | None:
        """The fullest variant that these inputs can feed."""
        usable = (name for needs, name in VARIANTS.items() if needs & inputs == needs)
        return next((self.variants[name] for name in usable if name in self.variants), None)

    def save(self, path: Path) -> None:
        """Write the model whole or not at all."""
        save_json(path, self)


def model_for(settings: PresyncopeSettings) -> Model:
    """The model that the settings name, or else the shipped one."""
    return load_model(Path(settings.model) if settings.model else SHIPPED)


def load_model(path: Path) -> Model:
    """Read and check a model of any version so far. Anything wrong raises `InputError`."""
    try:
        model = read_json(path, Model)
    except OSError as error:
        raise file_error(path, f"cannot read the model: {error.strerror}") from error
    except msgspec.MsgspecError as error:
        raise file_error(path, f"is not a version 1 or 2 model from `presyncope fit`: {error}") from error
    for name, variant in model.variants.items():
        if unknown := ({name} - set(VARIANTS.values())) | (variant.weights.keys() - SIGNS.keys()):
            raise file_error(path, f"unknown name {min(unknown)!r}")
        if variant.thresholds.keys() != set(get_args(Preset)):
            raise file_error(path, f"{name!r} needs a threshold for each preset")
    return model
