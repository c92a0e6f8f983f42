"""How each kind of row in the trends is drawn.

A signal's row fits its scale to the stretch in view, so that small changes show. The clinical rows start on the same
scale for every patient, and widen only if the test leaves it, so that a slope means the same from minute to minute.
"""

from math import nan

import numpy as np

from drivers.events import Floats
from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.plots.canvas import CROSS, TRIANGLE
from monitor.gui.plots.geometry import (
    ENTROPY,
    PRESSURE_BAND,
    RISK,
    Lane,
    Limits,
    Row,
    entropy_keys,
    main_pressure,
    multiples,
    round_limits,
    round_step,
    widened,
)
from monitor.gui.plots.sheet import Scale, Sheet
from monitor.gui.state.beats import HEART_RATE, OUTPUT, QUANTITIES, RELATIVE, RESISTANCE

_TRACE_SHARE = 0.62  # of a signal's row; the entropy has the rest
_MARGIN_PX = 4
_LEAST_GRID_PX = 16
_STEPS_IN_PLAUSIBLE_RANGE = 30  # which gives a pressure steps of 10 mmHg
_LONGEST_RRI_MS = 2000.0  # a pause goes off the scale as a triangle, and does not flatten the rest of the test
_USUAL_RATE_BPM, _USUAL_PRESSURE_MMHG, _USUAL_SAMPEN = (30.0, 130.0), (40.0, 160.0), (0.0, 2.5)
_USUAL_FLOW = {OUTPUT: ((2.0, 8.0), 2.0), RESISTANCE: ((500.0, 2000.0), 500.0)}  # limits, and the step to widen by
_LIMIT_COLOUR = theme.ALARM_TEXT["high"]


def draw_row(sheet: Sheet, row: Row, top: float, bottom: float) -> None:
    """Draw a row between two heights."""
    inner = top + _MARGIN_PX, bottom - _MARGIN_PX
    if not row.measured:
        label = "Pressure" if row.key == PRESSURE_BAND else QUANTITIES[row.key].label
        sheet.notice(top, bottom, f"{label} is not measured")
    elif row.key in SIGNALS:
        split = top + _TRACE_SHARE * (bottom - top)
        _signal(sheet, row.key, inner[0], split - _MARGIN_PX)
        sheet.tint(split, bottom)
        _own_entropy(sheet, row.key, split + _MARGIN_PX / 2, bottom - _MARGIN_PX / 2)
    elif row.key in _USUAL_FLOW:
        _flow(sheet, row.key, *inner)
    else:
        {HEART_RATE: _heart_rate, PRESSURE_BAND: _pressure_band, ENTROPY: _entropy, RISK: _risk}[row.key](sheet, *inner)
    sheet.rule(top)


def _signal(sheet: Sheet, key: str, top: float, bottom: float) -> None:
    signal, values = SIGNALS[key], _comparable(sheet, key, sheet.in_view)
    if key == "rri":
        limits = round_limits(np.minimum(values, _LONGEST_RRI_MS), step=100, least_steps=2)
    else:
        step = round_step((signal.highest - signal.lowest) / _STEPS_IN_PLAUSIBLE_RANGE)
        limits = round_limits(values, step, least_steps=3)
    _trace(sheet, key, lane := Lane(top, bottom, limits))
    sheet.scales.append(Scale(lane, signal.label, signal.colour, _edges(lane, values)))


def _own_entropy(sheet: Sheet, key: str, top: float, bottom: float) -> None:
    sampen, baseline = sheet.column(f"sampen_{key}"), sheet.column(f"baseline_{key}")
    low, high = round_limits(np.append(sampen, baseline), step=0.5, least_steps=2)
    lane = Lane(top, bottom, (max(low, 0.0), high - min(low, 0.0)))
    sheet.line(f"baseline_{key}", lane, baseline, theme.TEXT, strokes=1, dashed=True, steps=60)
    sheet.line(f"sampen_{key}", lane, sampen, SIGNALS[key].colour, steps=200)
    sheet.scales.append(Scale(lane, "SampEn", theme.DIM, _edges(lane, sampen), is_main=False))


def _heart_rate(sheet: Sheet, top: float, bottom: float) -> None:
    lane = Lane(top, bottom, widened(_USUAL_RATE_BPM, sheet.bed.beats.accepted(HEART_RATE), step=10))
    _large_scale(sheet, lane, "HR", QUANTITIES[HEART_RATE].colour)
    for name in ("low_rate_bpm", "high_rate_bpm"):
        sheet.level(lane, sheet.bed.limits.get(name), _LIMIT_COLOUR)
    _trace(sheet, HEART_RATE, lane)


def _pressure_band(sheet: Sheet, top: float, bottom: float) -> None:
    bed, upper = sheet.bed, main_pressure(sheet.bed)
    whole_test = np.append(bed.beats.accepted(upper), bed.beats.accepted("dbp"))
    lane = Lane(top, bottom, widened(_USUAL_PRESSURE_MMHG, whole_test, step=20))
    _large_scale(sheet, lane, "BP" if upper == "sbp" else "MAP", SIGNALS[upper].colour)
    top_mmhg, bottom_mmhg = (bed.beats.accepted(key, sheet.in_view) for key in (upper, "dbp"))
    sheet.band(lane, top_mmhg, bottom_mmhg, SIGNALS[upper].colour)
    if bed.measures(upper):
        sheet.level(lane, bed.limits.get("low_systolic_mmhg" if upper == "sbp" else "low_mean_mmhg"), _LIMIT_COLOUR)
    for key in (upper, "dbp"):
        _trace(sheet, key, lane)


def _flow(sheet: Sheet, key: str, top: float, bottom: float) -> None:
    """Output or resistance. One long interval makes an extreme of both, so the scale leaves out the outer 1%."""
    values = _comparable(sheet, key, slice(None))
    values = values[np.isfinite(values)]
    bulk = np.percentile(values, (1, 99)) if len(values) else values
    if sheet.bed.beats.unit(key) == RELATIVE:
        limits = round_limits(bulk, round_step(bulk.max(initial=0) / 5), least_steps=3)
    else:
        usual, step = _USUAL_FLOW[key]
        limits = widened(usual, bulk, step)
    _trace(sheet, key, lane := Lane(top, bottom, limits), marks=False)
    sheet.scales.append(Scale(lane, QUANTITIES[key].label, QUANTITIES[key].colour, _edges(lane, values)))


def _entropy(sheet: Sheet, top: float, bottom: float) -> None:
    names = {f"sampen_{key}": SIGNALS[key].colour for key in entropy_keys(sheet.bed)}
    lane = Lane(top, bottom, widened(_USUAL_SAMPEN, np.hstack([sheet.bed.beats[name] for name in names]), step=0.5))
    for name, colour in names.items():
        sheet.line(name, lane, sheet.column(name), colour, steps=200)
    sheet.scales.append(Scale(lane, "SampEn", theme.DIM, lane.limits, is_main=False))


def _risk(sheet: Sheet, top: float, bottom: float) -> None:
    lane = Lane(top, bottom, (0, 1))
    sheet.level(lane, sheet.bed.status.risk_threshold if sheet.bed.status else None, _LIMIT_COLOUR)
    sheet.line(RISK, lane, sheet.column("risk"), theme.TEXT, strokes=3)
    sheet.scales.append(Scale(lane, "Risk", theme.TEXT, lane.limits))


def _trace(sheet: Sheet, key: str, lane: Lane, *, marks: bool = True) -> None:
    """A quantity's line, grey where it had another unit. A cross marks a rejected value, a triangle one off scale."""
    beats, values = sheet.bed.beats, _comparable(sheet, key, sheet.in_view)
    sheet.line(key, lane, values, QUANTITIES[key].colour, strokes=3)
    if (former := beats.in_former_unit(key, sheet.in_view) & np.isfinite(sheet.column(key))).any():
        sheet.line(f"former_{key}", lane, np.where(former, beats.accepted(key, sheet.in_view), nan), theme.FAINT)
    if marks:
        sheet.symbols(f"rejected_{key}", CROSS, lane, sheet.column(key), sheet.column(f"rejected_{key}") > 0)
        sheet.symbols(f"off_scale_{key}", TRIANGLE, lane, values, values > lane.limits[1])


def _comparable(sheet: Sheet, key: str, beats: slice) -> Floats:
    """The accepted values that are in the present unit."""
    return np.where(sheet.bed.beats.in_former_unit(key, beats), nan, sheet.bed.beats.accepted(key, beats))


def _large_scale(sheet: Sheet, lane: Lane, caption: str, colour: str) -> None:
    low, high = lane.limits
    least = _LEAST_GRID_PX * (high - low) / max(lane.bottom - lane.top, 1)
    figures = multiples(next((step for step in (10, 20, 40) if step >= least), round_step(least)), lane.limits)
    sheet.grid(lane, figures)
    sheet.scales.append(Scale(lane, caption, colour, figures))


def _edges(lane: Lane, values: Floats) -> Limits | tuple[()]:
    """An empty lane has no figures."""
    return lane.limits if np.isfinite(values).any() else ()
