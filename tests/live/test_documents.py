import numpy as np

from edge.live.charts import spectrum_document
from edge.monitor.monitor import Monitor
from models.detection.verdict import Verdict
from tests.support.signals import cutting, plain_config


def test_the_spectrum_has_three_digits_whatever_the_unit():
    for gain in (1e-6, 1.0, 1e6):
        outputs = Monitor(plain_config()).feed(gain * cutting(0.5))
        verdict = [output for output in outputs if isinstance(output, Verdict)][-1]
        amplitude = spectrum_document(0.0, verdict, 4).amplitude
        assert amplitude == [float(f"{value:.3g}") for value in amplitude]
        loudest = np.sqrt(verdict.sighting.observation.spectrum.power.max())
        assert max(amplitude) == float(f"{loudest:.3g}")
