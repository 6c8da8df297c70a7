"""Real recordings, which no shipped model was trained on. docs/inside/detection.md credits them."""

import re

import pytest

STABLE = [
    ("sound/Stable.wav", 4489, 6, 4489),
    *[(f"force/6-n6000f{feed}ap3ae25.csv", 6000, 2, 6000) for feed in range(300, 1501, 300)],
    ("acceleration/EBI_F20IN_T50_D0p125IN_4000RPM.csv", 4000, 4, 4000),
    ("acceleration/EBI_T25_0p25IN_6900RPM.csv", 6900, 4, 6900),
    ("acceleration/EBI_F18IN_T50_D0p25_3000RPM_5A_ON_TABLE.csv", 3000, 4, 3000),
    ("acceleration/EBI_T100_0p375IN_7000RPMto6000RPM.csv", 7000, 3, 6090),
    ("acceleration/daqdata_1_s7400ap05-15f450.mat", 7400, 3, 7503),
]


@pytest.fixture
def analyze(stillcut, recordings):
    def run(file, rpm, teeth=None):
        stated = ("--teeth", teeth) if teeth else ()
        return stillcut("analyze", recordings / file, "--rpm", rpm, *stated, "--json").json

    return run


def chatter_spans(result):
    return [(s["start_s"], s["end_s"]) for s in result["segments"] if s["state"] == "chatter"]


def seconds(spans):
    return sum(end - start for start, end in spans)


@pytest.mark.parametrize(("file", "rpm", "teeth", "true_rpm"), STABLE)
def test_a_stable_cut_is_stable_throughout(analyze, file, rpm, teeth, true_rpm):
    result = analyze(file, rpm, teeth)
    assert (result["verdict"], result["chatter_hz"], result["suggested_rpm"]) == (
        "stable",
        None,
        None,
    )
    assert result["rpm"] == pytest.approx(true_rpm, rel=0.003)
    assert any("does not fit" in each for each in result["warnings"]) == (true_rpm == 6090)


def test_chatter_in_sound_is_found_for_as_long_as_the_cut_lasts(analyze):
    result = analyze("sound/Chatter.wav", 1656, 6)
    spans = chatter_spans(result)
    assert result["chatter_hz"] == pytest.approx(899, abs=3)
    assert 1.3 < spans[0][0] < 3
    assert 15.5 < spans[-1][1] < 16.5
    assert seconds(spans) > 12.5
    assert [each["state"] for each in result["segments"][-2:]] == ["chatter", "idle"]
    assert 0.8 * 1656 <= result["suggested_rpm"] <= 1.2 * 1656


@pytest.mark.parametrize("teeth", [6, None])
def test_harmonics_that_pass_for_period_doubling_are_a_warning_and_no_chatter(analyze, teeth):
    result = analyze("sound/Stable.wav", 3000, teeth)
    assert result["verdict"] == "stable"
    assert any(
        re.search("3000 rpm does not fit.* 44[89]. rpm", each) for each in result["warnings"]
    )


def test_a_speed_that_does_not_fit_is_a_warning_and_no_chatter(analyze):
    result = analyze("sound/Stable.wav", 5955, 6)
    assert result["verdict"] == "stable"
    assert result["rpm"] == pytest.approx(4489, rel=0.003)
    assert any("5955 rpm does not fit" in each for each in result["warnings"])


def test_chatter_in_aliased_acceleration_is_found_with_a_warning(analyze):
    result = analyze("acceleration/EBI_F20IN_T100_D0p125IN_4000RPM.csv", 4000, 4)
    assert result["chatter_hz"] == pytest.approx(361, abs=6)
    assert 1.3 < chatter_spans(result)[0][0] < 1.9
    assert seconds(chatter_spans(result)) > 11
    assert any("anti-alias" in each for each in result["warnings"])
    assert not any("no sidebands" in each for each in result["warnings"])


def test_irregular_chatter_is_found(analyze):
    result = analyze("acceleration/EBI_T100_0p25IN_6900RPM.csv", 6900, 4)
    assert seconds(chatter_spans(result)) > 7
    assert result["rpm"] == pytest.approx(6900, rel=0.005)
    assert not any("does not fit" in each for each in result["warnings"])


@pytest.mark.parametrize(
    ("file", "rpm", "teeth", "true_rpm"), [row for row in STABLE if "force" not in row[0]]
)
@pytest.mark.parametrize("error", [-1, 1, None])
def test_a_cut_is_stable_whatever_count_is_stated(analyze, file, rpm, teeth, true_rpm, error):
    result = analyze(file, rpm, error and teeth + error)
    assert result["verdict"] == "stable"
    assert result["teeth"] in (teeth, None)


@pytest.mark.parametrize("rpm", [3000, 40_000])
def test_a_wrong_speed_is_not_called_measured(analyze, rpm):
    result = analyze("sound/Stable.wav", rpm, 6)
    assert not result["rpm_confirmed"] or result["rpm"] == pytest.approx(4489, rel=0.005)


def test_a_videos_chatter_is_found_and_its_drives_whine_is_not(analyze):
    result = analyze("shop/sso_demo.mp4", 6000, 4)
    [(start_s, end_s)] = chatter_spans(result)
    assert result["chatter_hz"] == pytest.approx(1427, abs=5)
    assert start_s == pytest.approx(3.1, abs=0.4)
    assert 4.8 < end_s < 5.6  # it fades from 4.8 s, and is the loudest line until 5.2 s


def test_chatter_beside_fixed_tones_has_its_speed_and_a_severity(analyze):
    files = {"n9100-f450": (9100, 1500), "n10100-f600": (10_100, 1315)}
    light = analyze("shop/n5100.wav", 5100, 2)
    for name, (rpm, hz) in files.items():
        result = analyze(f"shop/{name}.wav", rpm, 2)
        assert (result["chatter_hz"], result["warnings"]) == (pytest.approx(hz, abs=6), [])
        assert (result["rpm"], result["teeth"]) == (pytest.approx(rpm, rel=0.002), 2)
        assert result["severity"] > light["severity"] + 1


def test_a_tone_that_is_there_throughout_is_no_chatter(analyze):
    assert analyze("shop/s1300-chipped.mat", 1300, 3)["verdict"] == "stable"


@pytest.mark.parametrize(
    ("file", "rpm"),
    [
        ("sound/Chatter.wav", 1656),
        ("force/6-n6000f300ap3ae25.csv", 6000),
        ("shop/n9100-f450.wav", 9100),
    ],
)
def test_the_true_speed_is_offered_first(stillcut, recordings, file, rpm):
    offer = re.search(r"suggest --rpm (\d+)", stillcut("analyze", recordings / file).refusal)
    assert int(offer[1]) == pytest.approx(rpm, rel=0.005)


def test_the_chatter_is_drawn_at_its_own_speed_and_not_at_the_cure(stillcut, recordings, tmp_path):
    video, plot = recordings / "shop/sso_demo.mp4", tmp_path / "a.svg"
    assert stillcut("analyze", video, "--rpm", 6000, "--teeth", 4, "--plot", plot).status == 0
    drawn = re.search(r"tooth frequency, (\d+) Hz", plot.read_text(encoding="utf-8"))
    assert int(drawn[1]) == pytest.approx(6000 / 60 * 4, rel=0.01)


def test_padding_is_no_fault_of_the_sensor(analyze):
    result = analyze("shop/dynoware-padded.csv", 3000, 3)
    assert (result["verdict"], result["rpm"]) == ("stable", pytest.approx(3196, abs=5))
    [warning] = result["warnings"]
    assert "does not fit" in warning
