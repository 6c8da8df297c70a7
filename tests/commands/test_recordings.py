"""Real recordings, which no shipped model was trained on. docs/detection.md credits them."""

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
    def run(file, rpm, teeth):
        return stillcut("analyze", recordings / file, "--rpm", rpm, "--teeth", teeth, "--json").json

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
    assert 0.8 * 1656 <= result["suggested_rpm"] <= 1.2 * 1656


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


def test_irregular_chatter_is_found(analyze):
    result = analyze("acceleration/EBI_T100_0p25IN_6900RPM.csv", 6900, 4)
    assert seconds(chatter_spans(result)) > 7
