"""Making a test cut on a simulated machine, and telling how it went."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from benchmarks.tune.machines import Machine
from edge.bench.cases import Case
from edge.bench.detection import draw_whole_cut
from edge.bench.sensors import draw_sensor
from edge.config.schema import Config
from edge.desk.tuning.listening import hear
from models.detection.observation import CUTTING
from models.tuning.evidence import Trial
from sim_hw.mill.mill import Mill
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.population import Job, Rng
from sim_hw.training.takes import record

_RATE_HZ, _HIGHEST_HZ = 25_600, 8000
_LISTEN_S = 0.6
_SOUND_RATE_HZ = 16_000


def is_stable(machine: Machine, rpm: float, depth_m: float) -> bool:
    return Job(machine.process.at_depth(depth_m), rpm, _RATE_HZ).multiplier() < 1


def as_typed(machine: Machine, rpm: float, depth_m: float) -> Trial:
    """The true state, and for chatter the line that a spectrum would show a machinist."""
    if is_stable(machine, rpm, depth_m):
        return Trial(rpm, depth_m, is_stable=True)
    job = Job(machine.process.at_depth(depth_m), rpm, _RATE_HZ)
    return Trial(rpm, depth_m, is_stable=False, chatter_hz=_loudest_hz(job))


def as_heard(machine: Machine, rpm: float, depth_m: float, rng: Rng) -> Trial:
    """What `tune` makes of a microphone's recording. If that is nothing, the user says."""
    case = Case.draw(rng, Job(machine.process.at_depth(depth_m), rpm, _SOUND_RATE_HZ))
    case = replace(case, sensor=draw_sensor(rng, case, "sound"))
    take = record(case.job, draw_whole_cut(rng, case.job, air_windows=4), case.flaws, rng)
    sound = case.signal(take.motion)
    config = Config.model_validate({"tool": {"teeth": machine.process.tool.teeth}})
    with TemporaryDirectory() as folder:
        path = Path(folder, "cut.wav")
        soundfile.write(path, sound / (2 * abs(sound).max()), _SOUND_RATE_HZ)
        heard = hear(path, rpm, config)
    if heard.verdict not in CUTTING:
        return Trial(rpm, depth_m, is_stable(machine, rpm, depth_m))
    return Trial(rpm, depth_m, heard.verdict == "stable", heard.chatter_hz, is_by_sound=True)


def _loudest_hz(job: Job) -> float:
    """Of the tool's velocity, without what repeats with each tooth."""
    per_tooth = round(_RATE_HZ * 60 / (job.rpm * job.process.tool.teeth))
    rate_hz = per_tooth * job.rpm * job.process.tool.teeth / 60
    teeth = round(_LISTEN_S * rate_hz / per_tooth)
    mill = Mill(job.process, Toolpath(0.0, 0.01, 2 * _LISTEN_S), job.rpm, rate_hz)
    moved_m = mill.advance(np.full(teeth * per_tooth, job.rpm)).displacement_m[:, :2]
    by_tooth = moved_m.reshape(teeth, per_tooth, 2)[teeth // 2 :]
    rest = (by_tooth - by_tooth.mean(axis=0)).reshape(-1, 2)
    hz = np.fft.rfftfreq(4 * len(rest), 1 / rate_hz)
    spectrum = np.fft.rfft(rest * np.hanning(len(rest))[:, None], 4 * len(rest), axis=0)
    power = hz**2 * (abs(spectrum) ** 2).sum(axis=1)
    return float(hz[power[hz < _HIGHEST_HZ].argmax()])
