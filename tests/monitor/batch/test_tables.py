import csv
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pytest

from drivers.events import Beat, Marker
from monitor.batch.tables import write_tables


@dataclass
class Listed:
    listed: list
    clock_zero: datetime | None = None
    origin = "replayed"

    def events(self):
        return iter(self.listed)


def written(dataset, folder, table="beats"):
    write_tables(dataset, None, folder / "test")
    with (folder / f"test.{table}.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("text", ['null, "true" or false', "Übelkeit\nund Schwindel"])
def test_a_marker_keeps_its_text(tmp_path, text):
    rows = written(Listed([Marker(0, text), Beat(1, 800), Beat(2, 800), Marker(3, "=1+1")]), tmp_path)
    assert [row["marker"] for row in rows] == [text, "'=1+1"]


def test_a_row_is_written_alike_with_a_marker_and_without(tmp_path):
    values = {"rri_ms": np.float64(812.5), "sbp_mmhg": 0.0, "dbp_mmhg": 400.0, "sv_ml": 0.1 + 0.2, "sv_relative": True}
    plain, marked = written(Listed([Beat(1.0, **values), Marker(1.0, "Note"), Beat(1.0, **values)]), tmp_path)
    assert plain == marked | {"marker": ""}
    assert (plain["sv_ml"], plain["map_mmhg"], plain["sv_relative"]) == ("0.30000000000000004", "", "1")
    assert plain["rejected"] == "sbp:impossible dbp:impossible sv:impossible"


def test_the_time_of_day_is_a_column_only_where_it_is_known(tmp_path):
    beats = [Beat(1.25, 800), Beat(62.5, 800)]
    assert "time_of_day" not in written(Listed(beats), tmp_path)[0]
    dated = Listed(beats, datetime(2024, 3, 1, 23, 59))
    assert [row["time_of_day"] for row in written(dated, tmp_path)] == ["23:59:01.250", "00:00:02.500"]
    assert written(dated, tmp_path, "alarms")[0]["time_of_day"] == "23:59:04.250"
