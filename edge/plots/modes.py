"""Fitted modes over the tap test that they came from."""

from pathlib import Path

import numpy as np

from edge.plots.style import GREY, RED, literal, saved_figure
from models.modal.fit import Fit
from models.modal.response import Response, receptance

_UM_PER_M = 1e6
# The plot ends a little after the response has sunk, for good, below this share of its peak.
_FAINT = 0.03
_MARGIN = 1.2


def plot_fit(path: Path, title: str, response: Response, fit: Fit) -> None:
    frequency, measured = response.frequency_hz, response.m_per_n * _UM_PER_M
    fitted = receptance(fit.modes, frequency) * _UM_PER_M
    last_hz = frequency[np.abs(measured) >= _FAINT * np.abs(measured).max()][-1]
    with saved_figure(path, height_in=6) as figure:
        upper, lower = figure.subplots(2, sharex=True)
        for axes, part, name in ((upper, np.real, "Real"), (lower, np.imag, "Imaginary")):
            axes.plot(frequency, part(measured), color=GREY, linewidth=3, alpha=0.5)
            axes.plot(frequency, part(fitted), color=RED, linewidth=1.1)
            axes.set_ylabel(f"{name} part, µm/N")
        upper.legend(["measured", f"fitted, with an error of {fit.error:.1%}"])
        upper.set_title(literal(title))
        lower.set_xlim(frequency[0], min(_MARGIN * last_hz, frequency[-1]))
        lower.set_xlabel("Frequency, Hz")
