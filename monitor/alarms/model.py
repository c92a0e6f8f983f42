"""The fitted risk model: a weight for each sign and a threshold for each preset, as plain JSON."""

from pathlib import Path
from typing import Annotated, Literal, get_args

import msgspec

from drivers.errors import file_error
from monitor.alarms.trends import PRESSURE, PULSE, RATE, SIGNS
from monitor.settings import Preset
from monitor.storage.saving import read_json, save_json

SHIPPED = Path(__file__).with_name("model.json")
VARIANTS = {
    PRESSURE | PULSE | RATE: "pressure, pulse pressure and rate",
    PRESSURE | RATE: "pressure and rate",
    PRESSURE | PULSE: "pressure and pulse pressure",
    PRESSURE: "pressure",
    RATE: "rate",
}


class Variant(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The model for one set of inputs. Its score is the weighted sum of the signs."""

    weights: dict[str, float]
    thresholds: dict[Preset, float]


class Model(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    fitted_on: str
    variants: Annotated[dict[str, Variant], msgspec.Meta(min_length=1)]  # with none it could never alarm
    version: Literal[1] = 1  # a new one is due whenever a sign changes its meaning

    def variant_for(self, inputs: int) -> Variant | None:
        """The fullest variant that these inputs can feed."""
        usable = (name for needs, name in VARIANTS.items() if needs & inputs == needs)
        return next((self.variants[name] for name in usable if name in self.variants), None)

    def save(self, path: Path) -> None:
        save_json(path, self)


def load_model(path: Path) -> Model:
    try:
        model = read_json(path, Model)
    except OSError as error:
        raise file_error(path, f"cannot read the model: {error.strerror}") from error
    except msgspec.MsgspecError as error:
        raise file_error(path, f"is not a version 1 model from `presyncope fit`: {error}") from error
    for name, variant in model.variants.items():
        if unknown := ({name} - set(VARIANTS.values())) | (variant.weights.keys() - SIGNS.keys()):
            raise file_error(path, f"unknown name {min(unknown)!r}")
        if variant.thresholds.keys() != set(get_args(Preset)):
            raise file_error(path, f"{name!r} needs a threshold for each preset")
    return model
