"""Work on the example machine, simulated beforehand so that it can be played at any pace."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from edge.live.simulation import build_rig
from edge.messages.spindle import REPORT_PERIOD_S
from harness.example import EXAMPLE, sekar_config
from models.arrays import Floats

RPM, TEETH, RATE_HZ = 2000, 8, 2005
AIR, QUIET, CHATTER = 0.0, 0.5, 2.5  # depths of cut, in mm
N_PER_COUNT = 0.3  # of int16, over the simulated dynamometer's range


@dataclass(frozen=True)
class Frame:
    """What the DAQ sends at once, and the machine's report if one is due."""

    counts: Floats
    end: int
    """The number of samples so far."""
    report: dict[str, object] | None


class Job:
    """Passes that repeat for ever, each a list of (seconds, depth).

    A pass lasts a multiple of 0.6 s, which holds whole samples, revolutions and mains cycles, so
    that the seam does not show. Its tool changes `new_tool_s` into it, which starts a new cut.
    """

    def __init__(
        self,
        stretches: Sequence[tuple[float, float]],
        rate_hz: int = RATE_HZ,
        new_tool_s: float = np.inf,
        rpm: int = RPM,
    ) -> None:
        self.rate_hz, self._new_tool_s, self._rpm = rate_hz, new_tool_s, rpm
        sim = {"air_s": 0.0, "cut_s": 1e6, "drift_n_per_s": 0.0}
        rig = build_rig(sekar_config(rpm, daq={"rate_hz": rate_hz}, sim=sim))
        for _ in range(2):  # the second pass begins as the first ends
            parts = []
            for seconds, depth_mm in stretches:
                rig.mill.depth_m = depth_mm / 1e3
                parts.append(rig.advance(round(seconds * rate_hz)))
        self.counts = np.rint(np.vstack(parts) / N_PER_COUNT)
        self.pass_s = len(self.counts) / rate_hz

    def frames(self, rows: int) -> Iterator[Frame]:
        seq = 0
        for end in count(rows, rows):
            time_s, report = end / self.rate_hz, None
            if time_s >= seq * REPORT_PERIOD_S:
                seq, report = seq + 1, self._report(seq, time_s)
            yield Frame(self.counts[np.arange(end - rows, end) % len(self.counts)], end, report)

    def _report(self, seq: int, time_s: float) -> dict[str, object]:
        passes, into_s = divmod(time_s, self.pass_s)
        tool = (int(passes) + (into_s >= self._new_tool_s)) % 20
        speeds = {"rpm": self._rpm, "programmed_rpm": self._rpm, "spindle_override_pct": 100}
        return {"seq": seq, "tool": tool, **speeds}

    def write_config(self, folder: Path, port: str, protocol: str, mqtt: str) -> Path:
        """The example's, with all that it turns on: journal, dashboard, load watch and lobes."""
        head, _, rest = EXAMPLE.read_text().partition("[daq]")
        daq = (
            f'[daq]\nport = "{port}"\nprotocol = "{protocol}"\n'
            f"rate_hz = {self.rate_hz}\ngain = {N_PER_COUNT}\n"
        )
        tail = rest[rest.index("[spindle]") :].replace(f"rpm = {RPM}", f"rpm = {self._rpm}")
        path = folder / "mill.toml"
        path.write_text(f"{head}{daq}{tail}[dashboard]\nport = 0\n[journal]\nmax_mb = 50\n{mqtt}")
        return path
