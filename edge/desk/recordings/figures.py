"""A judged recording: its states, signal and spectrogram over time, and one spectrum."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch

from edge.desk.figure_style import BLUE, GREEN, GREY, RED, as_png, saved_figure, styled_figure
from edge.desk.recordings.findings import Findings
from edge.desk.recordings.overview import Window

_STATE_COLOURS = {"idle": "#d5d8dd", "unknown": GREY, "stable": GREEN, "chatter": RED}
_WIDTH_IN, _SPECTRUM_IN = 10.0, 3.0
_STATES_IN, _SPECTROGRAM_IN, _LABELS_IN = 0.25, 2.8, 1.0
_RANGE_DB = 50
_SHOWN_POWER = 0.97  # the frequency axis ends a little above this much of the vibration
_HEADROOM = 1.3
_USUAL_TEETH = 4
_LONGEST_LABEL = 14
_MOST_HARMONICS = 60  # more lines than this would hide the spectrum


def plot_recording(path: Path, findings: Findings) -> None:
    heights = [_timeline_in(findings), *([_SPECTRUM_IN] if findings.typical else [])]
    with saved_figure(path, _WIDTH_IN, sum(heights) + 0.4) as figure:
        title = f"{findings.headline}: {findings.name}"
        figure.suptitle(title, x=0.01, ha="left", fontweight="bold", fontsize="x-large")
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        _draw_timeline(parts[0], findings)
        if findings.typical:
            _draw_spectrum(parts[1], findings, findings.typical)


def timeline_png(findings: Findings) -> bytes:
    return _png(_timeline_in(findings), lambda figure: _draw_timeline(figure, findings))


def spectrum_png(findings: Findings, window: Window) -> bytes:
    return _png(_SPECTRUM_IN, lambda figure: _draw_spectrum(figure, findings, window))


def _png(height_in: float, draw: Callable[[Figure], None]) -> bytes:
    with styled_figure(_WIDTH_IN, height_in) as figure:
        draw(figure)
        return as_png(figure)


def _heights_in(findings: Findings) -> list[float]:
    count = len(findings.judgement.channels)
    return [_STATES_IN, *[max(1.5 / count, 0.7)] * count, _SPECTROGRAM_IN]


def _timeline_in(findings: Findings) -> float:
    return sum(_heights_in(findings)) + _LABELS_IN


def _draw_timeline(figure: Figure | SubFigure, findings: Findings) -> None:
    heights = _heights_in(findings)
    states, *traces, spectrogram = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _draw_states(states, findings)
    envelope = findings.envelope
    for axes, name, unit, low, high in zip(
        traces,
        findings.judgement.channels,
        findings.units,
        envelope.low.T,
        envelope.high.T,
        strict=True,
    ):
        axes.fill_between(envelope.times_s, low, high, color=BLUE, linewidth=0.5)
        label = _shortened(name) + (f"\n({_shortened(unit)})" if unit else "")
        axes.set_ylabel(label, rotation=0, ha="right", va="center")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.tick_params(axis="x", length=0)
    _draw_spectrogram(spectrogram, findings)
    figure.align_ylabels(traces)
    spectrogram.set(xlabel="Time, s", xlim=(0, findings.duration_s))


def _draw_states(axes: Axes, findings: Findings) -> None:
    key = []
    for state, colour in _STATE_COLOURS.items():
        segments = [one for one in findings.judgement.segments if one.state == state]
        if bars := [(one.start_s, one.end_s - one.start_s) for one in segments]:
            # With an outline, and last, so that a moment of chatter shows in an hour.
            axes.broken_barh(bars, (0, 1), color=colour, linewidth=0.8 * (state == "chatter"))
            key.append(Patch(color=colour, label=state))
    axes.set(ylim=(0, 1))
    axes.set_axis_off()
    axes.legend(handles=key, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderpad=0)


def _draw_spectrogram(axes: Axes, findings: Findings) -> None:
    spectrogram, top_hz = findings.spectrogram, _top_hz(findings)
    axes.set(ylabel="Frequency, Hz", ylim=(0, top_hz))
    axes.grid(visible=False)
    power = spectrogram.power
    if np.isnan(power).all():
        axes.text(0.5, 0.5, "no spectrum", color=GREY, ha="center", transform=axes.transAxes)
        return
    image = axes.imshow(
        10 * np.log10(power.T / np.nanmax(power)),
        extent=(0, len(power) * spectrogram.step_s, 0, spectrogram.top_hz),
        origin="lower",
        aspect="auto",
        interpolation_stage="data",  # a quarter of the work of resampling colours
        cmap="bone_r",
        vmin=-_RANGE_DB,
        vmax=0,
    )
    scale = axes.inset_axes((1.025, 0, 0.012, 1))
    axes.figure.colorbar(image, cax=scale, label="dB from the loudest")
    if hz := findings.judgement.chatter_hz:
        edge = axes.get_yaxis_transform()
        axes.plot(1.01, hz, "<", color=RED, transform=edge, clip_on=False)
        plate = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
        axes.annotate(
            f"chatter, {hz} Hz",
            (0.99, hz),
            (0, 9),
            xycoords=edge,
            textcoords="offset points",
            color=RED,
            fontweight="bold",
            ha="right",
            bbox=plate,
        )


def _draw_spectrum(figure: Figure | SubFigure, findings: Findings, window: Window) -> None:
    axes, seen, top_hz = figure.subplots(), window.seen, _top_hz(findings)
    amplitude = np.sqrt(seen.spectrum.power[: round(top_hz / seen.spectrum.step_hz)])
    beat_hz = window.spindle_hz * (findings.teeth or 1)
    if 0 < len(harmonics := np.arange(beat_hz, top_hz, beat_hz)) <= _MOST_HARMONICS:
        beat = "tooth" if findings.teeth else "spindle"
        label = f"multiples of the {beat} frequency, {beat_hz:.0f} Hz"
        edge = axes.get_xaxis_transform()
        axes.vlines(harmonics, 0, 1, GREY, "dotted", label=label, linewidth=1, transform=edge)
    axes.plot(np.arange(len(amplitude)) * seen.spectrum.step_hz, amplitude, color=BLUE)
    if seen.tone and findings.judgement.verdict == "chatter":
        height = np.sqrt(seen.spectrum.power_near(seen.tone.hz))
        axes.plot(seen.tone.hz, height, "o", color=RED, label=f"chatter, {seen.tone.hz:.0f} Hz")
    units = set(findings.units)
    unit = _shortened(units.pop()) if len(units) == 1 else ""
    axes.set_ylabel(", ".join(filter(None, ["RMS amplitude", unit])))
    axes.set(xlabel="Frequency, Hz", xlim=(0, top_hz), ylim=(0, None))
    axes.grid(visible=False, axis="x")
    axes.set_title(f"A typical moment, at {window.time_s:.1f} s", fontsize="medium")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def _top_hz(findings: Findings) -> float:
    """A microphone hears far above the cut, which would be squeezed into the bottom."""
    spectrogram = findings.spectrogram
    below = np.nansum(spectrogram.power, axis=0).cumsum()
    filled_hz = spectrogram.top_hz * np.mean(below <= _SHOWN_POWER * below[-1])
    tooth_hz = findings.rpm / 60 * (findings.teeth or _USUAL_TEETH)
    wanted_hz = max(float(filled_hz), findings.judgement.chatter_hz or 0, 4 * tooth_hz)
    return min(_HEADROOM * wanted_hz, spectrogram.top_hz)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else f"…{text[1 - _LONGEST_LABEL :]}"
