"""The `presyncope` risk: a sum of shallow decision trees, stored as JSON."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import msgspec
import numpy as np

from drivers.compiled import compiled
from drivers.errors import file_error
from drivers.events import Floats
from monitor.alarms.features import FEATURES
from monitor.alarms.sustained import ScoreGate

SHIPPED = Path(__file__).with_name("model.json")
Layout = Literal["with_pulse_pressure", "without_pulse_pressure"]


def risk_gate() -> ScoreGate:
    return ScoreGate(beats=3, release_share=0.4)


class Split(msgspec.Struct, frozen=True, array_like=True):
    """If the feature is at most the limit, go `below`; otherwise `above`. A leaf is a term of the log-odds."""

    feature: str
    limit: float
    below: "Split | float"
    above: "Split | float"


class Model(msgspec.Struct, frozen=True):
    version: Literal[1]
    complexity_threshold: float
    thresholds: dict[str, dict[Layout, float]]  # by preset
    intercept: float
    trees: list[Split | float]


class Forest:
    def __init__(self, intercept: float, trees: Sequence[Split | float]) -> None:
        self._intercept = intercept
        nodes: list[list[float]] = []  # feature (-1 in a leaf), limit or value, next node below, next node above

        def add(node: Split | float) -> int:
            index = len(nodes)
            nodes.append([-1, node, 0, 0] if not isinstance(node, Split) else [])
            if isinstance(node, Split):
                nodes[index] = [list(FEATURES).index(node.feature), node.limit, add(node.below), add(node.above)]
            return index

        self._roots = np.array([add(tree) for tree in trees], dtype=np.float64)
        self._nodes = np.array(nodes, dtype=np.float64).reshape(-1, 4)
        self.risks(np.zeros((1, len(FEATURES))))  # compile now

    def risks(self, rows: Floats) -> Floats:
        return _risks(self._nodes, self._roots, self._intercept, rows)


@functools.lru_cache(maxsize=4)
def load_model(name: str | None) -> tuple[Model, Forest]:
    path = Path(name) if name else SHIPPED
    try:
        model = msgspec.json.decode(path.read_bytes(), type=Model)
        return model, Forest(model.intercept, model.trees)
    except (msgspec.MsgspecError, ValueError) as error:
        raise file_error(path, f"is not a model from `presyncope fit` ({error})") from error


@compiled
def _risks(nodes: Floats, roots: Floats, intercept: float, rows: Floats) -> Floats:
    risks = np.empty(len(rows))
    for row in range(len(rows)):
        log_odds = intercept
        for root in roots:
            node = int(root)
            while nodes[node, 0] >= 0:
                node = int(nodes[node, 2 + (rows[row, int(nodes[node, 0])] > nodes[node, 1])])
            log_odds += nodes[node, 1]
        risks[row] = math.nan if math.isnan(rows[row, 0]) else 1 / (1 + math.exp(-log_odds))
    return risks
