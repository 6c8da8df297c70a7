import base64
import io
import re
from html.parser import HTMLParser

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from edge.desk.recordings.findings import examine
from edge.desk.recordings.judgement import Stated
from edge.live.simulation import build_rig
from firmware_bridge.recordings.opening import open_recording
from harness.example import sekar_config
from tests.support.signals import air, cutting

CUT = ("--rpm", 2000, "--teeth", 8)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data.replace("\xa0", " ")


def write_cut(path, depth_mm, header="fx [N],fy [N],fz [N]"):
    rows = build_rig(sekar_config(depth_mm=depth_mm)).advance(4 * 2005)
    np.savetxt(path, rows, "%.3f", ",", header=header, comments="")
    return path, "--rate", 2005


def test_chatter_is_explained_on_a_page_that_stands_alone(stillcut, tmp_path):
    cut = write_cut(tmp_path / "$a^$ &amp;.csv", 1.5, "<script>x [N],$_$ [N],fz [N]")
    out = tmp_path / "out.html"
    result = stillcut("analyze", *cut, *CUT, "--report", out, "--json").json
    assert result == stillcut("analyze", *cut, *CUT, "--json").json
    page = Page(out)
    assert f"Chatter at {result['chatter_hz']} Hz" in page.text
    assert f"the teeth strike {(result['rpm'] or 2000) * 8 / 60:.0f} times a second" in page.text
    assert int(re.search(r"holds (?:over )?(\d+) %", page.text)[1]) > 20
    assert all(f"{rpm} rpm" in page.text for rpm in result["speeds_to_try_rpm"])
    assert all(f"{segment['end_s']:.2f}" in page.text for segment in result["segments"])
    assert all(text in page.text for text in ["$a^$ &amp;.csv", "<script>x", *result["warnings"]])
    assert "script" not in page.tags
    pictures = [link.removeprefix("data:image/png;base64,") for link in page.links]
    assert [imread(io.BytesIO(base64.b64decode(one))).shape[1] for one in pictures] == [1500] * 2


def test_a_stable_cut_is_drawn_and_explained(stillcut, tmp_path):
    cut, plot = write_cut(tmp_path / "a.csv", 0.2), tmp_path / "a.svg"
    assert stillcut("analyze", *cut, *CUT, "--plot", plot).status == 0
    assert "Stable cut: a.csv" in plot.read_text(encoding="utf-8")
    assert len(list(tmp_path.iterdir())) == 2
    findings = examine(open_recording(cut[0], rate_hz=2005), "a", Stated(2000, 8))
    assert "no chatter was found" in findings.reasons()[0]


def test_chatter_is_explained_at_its_own_speed_if_most_of_the_cut_ran_at_another(tmp_path):
    signal = np.vstack([air(0.5), cutting(1.5, chatter_hz=630), cutting(5, 3300)])
    soundfile.write(tmp_path / "cut.wav", signal / 1000, 2005)
    findings = examine(open_recording(tmp_path / "cut.wav"), "a", Stated(3000, 4))
    assert findings.judgement.rpm == pytest.approx(3300, abs=5)
    assert "the teeth strike 200 times a second" in findings.reasons()[1]


def test_a_dead_sensor_is_not_called_stable(stillcut, tmp_path):
    soundfile.write(flat := tmp_path / "flat.wav", np.zeros(4000), 2000)
    out = tmp_path / "a.html"
    assert stillcut("analyze", flat, *CUT, "--report", out).status == 0
    assert "Could not be judged" in Page(out).text
    assert "Speeds to try" not in Page(out).text


@pytest.mark.parametrize(
    ("flag", "name", "cause"),
    [
        ("--report", "in.html", "is the input"),
        ("--plot", "link.png", "is the input"),
        ("--report", "folder.html", "not a file"),
        ("--report", "missing/a.html", "folder exists"),
        ("--plot", "in.html/a.png", "folder exists"),
        ("--report", "other.csv", r"end it in \.html"),
        ("--plot", "a.jpg", r"end it in \.png or \.svg"),
    ],
)
def test_a_bad_output_is_refused_before_the_input_is_read(stillcut, tmp_path, flag, name, cause):
    (source := tmp_path / "in.html").write_text("no recording")
    (tmp_path / "link.png").hardlink_to(source)
    (tmp_path / "folder.html").mkdir()
    assert re.search(cause, stillcut("analyze", source, *CUT, flag, tmp_path / name).refusal)
    assert source.read_text() == "no recording"


def test_a_failed_analysis_leaves_the_last_report(stillcut, tmp_path):
    (out := tmp_path / "a.html").write_text("yesterday")
    assert "gone.csv" in stillcut("analyze", tmp_path / "gone.csv", *CUT, "--report", out).refusal
    assert [path.read_text() for path in tmp_path.iterdir()] == ["yesterday"]
