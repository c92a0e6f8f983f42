import csv
import shutil

import numpy as np
import pytest
import typer
from scipy import stats

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.cli.commands import compare as command
from monitor.clinic.case import Case, Patient
from monitor.inputs import save_case
from monitor.report import paper
from monitor.settings import Settings

BEATS = [f"{study}=110" for study in ("sliding", "baseline", "fibrillation", "multiscale")]


def compare(index, **options):
    command.command(ReadOptions(), Settings(), index, index.parent / "out", **options)


def rows(path, **wanted):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def keeping_axes(kept):
    plot = paper.Paper.plot

    def keep(self, *box_and_draw):
        plot(self, *box_and_draw[:-1], lambda axes: (kept.append(axes), box_and_draw[-1](axes)))

    return keep


def test_a_cohort_is_measured_grouped_and_tested_past_an_unreadable_file(tmp_path, capsys, pages_of, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 1)  # the workers have tests of their own
    plots = []
    monkeypatch.setattr(paper.Paper, "plot", keeping_axes(plots))
    noise = np.random.default_rng(0)
    lines = ["file,arm,sex,tilt_s,value", "missing.csv,b,f,,"]
    for number in range(8):
        np.savetxt(
            tmp_path / f"{number}.csv",
            noise.normal(700 + 200 * (number % 2), 20, 400),
            "%.1f",
            header="rri_ms",
            comments="",
        )
        lines.append(f"{number}.csv,{('=A1', 'b', '=a1', 'B')[number % 4]},{'fm'[number // 4]},140,@x")
    (tmp_path / "index.csv").write_text("\n".join(lines))
    with pytest.raises(typer.Exit) as stopped:
        compare(tmp_path / "index.csv", by=["Arm"], beats=BEATS)
    assert stopped.value.exit_code == 2
    assert capsys.readouterr().err.count("missing.csv") == 1
    out = tmp_path / "out"
    assert "no such file" in rows(out / "tests.csv", file="missing.csv")[0]["unreadable"]

    what = {"study": "baseline", "measure": "mean_rr_ms"}
    first, second = ([float(r["value"]) for r in rows(out / "measures.csv", group=g, **what)] for g in ("'=A1", "b"))
    (tested,) = rows(out / "statistics.csv", **what)
    peer = stats.mannwhitneyu if tested["test"] == "Mann–Whitney" else stats.ttest_ind
    assert (tested["compared"], tested["n"]) == ("'=A1 vs b", "8")
    assert float(tested["statistic"]) == pytest.approx(peer(first, second).statistic)
    assert float(rows(out / "summary.csv", group="b", **what)[0]["mean"]) == pytest.approx(np.mean(second))
    assert {row["compared"] for row in rows(out / "statistics.csv", test="MANOVA, Wilks")} == {
        "arm",
        "sex",
        "arm × sex",
    }
    assert rows(out / "statistics.csv", test="Friedman", measure="sampen", group="b")[0]["n"] == "4"
    assert rows(out / "statistics.csv", measure="rcmfe_3", compared="phase × sex")
    assert len(rows(out / "curves.csv", signal="rri", group="b")) == 11
    assert (
        rows(out / "measures.csv", signal="sbp")[0].items() >= {"missing": "not measured", "index_value": "'@x"}.items()
    )
    text = " ".join(pages_of(out / "figures.pdf"))
    assert all(expected in text for expected in ("Friedman p", "MANOVA", "Recovery: phase not marked in 8"))
    (means,) = (plot for plot in plots if plot.get_title() == "RRI mean, ms")
    assert len({box.get_edgecolor() for box in means.patches}) == 2  # both groups, on the one scale
    assert all(any(np.isfinite(line.get_ydata()).any() for line in plot.lines) for plot in plots)
    assert rows(out / "statistics.csv", study="reflexes", measure="lf_ms2", phase="supine", compared="'=A1 vs b")


def test_results_from_simulated_tests_say_so_and_name_no_patient(tmp_path, simulated, pages_of, capsys):
    simulated = shutil.copy(simulated, tmp_path)
    save_case(simulated, Case(patient=Patient(name="Zebedee")))
    (tmp_path / "index.csv").write_text(f"file,class\n{simulated},cardioinhibitory\n")
    compare(
        tmp_path / "index.csv",
        beats=[f"{study}=5000" for study in ("sliding", "fibrillation", "multiscale")] + BEATS[1:2],
    )
    assert rows(tmp_path / "out/summary.csv")[0]["origin"] == "includes simulated"
    assert rows(tmp_path / "out/tests.csv")[0].items() >= {"origin": "simulated", "vasis": "cardioinhibitory"}.items()
    assert all("SIMULATED" in page for page in pages_of(tmp_path / "out/figures.pdf"))
    figures, measures = " ".join(pages_of(tmp_path / "out/figures.pdf")), (tmp_path / "out/measures.csv").read_text()
    assert all("--beats sliding=N" in text for text in (figures, measures, capsys.readouterr().out))
    assert "brs_ms_per_mmhg" in measures
    assert "Zebedee" not in figures + "".join(table.read_text() for table in tmp_path.glob("out/*.csv"))


@pytest.mark.parametrize(("by", "message"), [("age", "index.csv: has no column 'age'"), ("file", "makes 20 groups")])
def test_an_impossible_grouping_is_refused_before_any_work(tmp_path, by, message):
    (tmp_path / "index.csv").write_text("file\n" + "".join(f"{number}.csv\n" for number in range(20)))
    with pytest.raises(InputError, match=message):
        compare(tmp_path / "index.csv", by=[by])


def test_slips_in_an_index_are_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    (tmp_path / "a.csv").write_text("rri_ms\n800\n810\n")
    (tmp_path / "index.csv").write_text("file,outcome,to_s\na.csv,positive,900\na.csv,positive,900\nb.csv,yes,900\n")
    with pytest.raises(InputError, match="none of the tests"):
        compare(tmp_path / "index.csv")
    said = capsys.readouterr().err
    assert all(each in said for each in ("line 3 repeats", "only where outcome is 'positive'", "to_s 900 is outside"))
