"""From an agent's documents to a reading, with no network."""

import pytest

from firmware_bridge.cnc.driver import ControlError, Reading
from firmware_bridge.cnc.mtconnect.documents import parse_current
from tests.bridge.mtconnect.agent import Agent
from tests.bridge.mtconnect.machines import (
    bare_mill,
    device,
    feeding_mill,
    mill_turn,
    new_mill,
    old_mill,
    twin_mill,
)
from tests.bridge.mtconnect.reader import Reader

DECOYS = {"r": 25, "j": 5, "p": 20_000, "b": 20_000, "mean": 1, "suffix": 3}


def test_the_present_names_are_read_and_the_decoys_are_not():
    reading = Reader(new_mill()).read(**DECOYS, rpm=-8790, s=8000, knob=110, feed=90, tool=7)
    assert reading == Reading(8790, 8000, 110, 90, override_allowed=False, tool=7)


def test_the_old_names_are_read_and_what_is_missing_is_told():
    reader = Reader(old_mill())
    reading = reader.read(**DECOYS, rpm=1799.51, knob=90, feed=80)
    assert reading == Reading(1799.51, 2000, 90, 80, override_allowed=False)
    assert "found no programmed speed, no tool" in reader.interpreter.selection.summary


def test_what_is_unavailable_is_told_and_done_without():
    reader = Reader(new_mill())
    assert reader.read(rpm=6000) == Reading(6000, 6000, 100, 100, override_allowed=False)
    assert "override from knob (UNAVAILABLE now)" in reader.interpreter.selection.summary


def test_a_commanded_speed_will_do_for_the_speed():
    assert Reader(bare_mill()).read(asked=6000) == Reading(6000, 6000, 100, 100, False)


@pytest.mark.parametrize(
    ("text", "tool"),
    [("7.000000", 7), (" T07\n", 7), ("0", None), ("-1", None), ("", None), ("D_8", "D_8")],
)
def test_a_tool_is_a_positive_number_or_a_name(text, tool):
    assert Reader(new_mill()).read(rpm=0, tool=text).tool == tool


@pytest.mark.parametrize(
    ("native_units", "f", "true", "word"),
    [
        ("MILLIMETER/MINUTE", 3.33333, 2.667, 200),
        ("INCH/MINUTE", 19.2617, 15.41, 45.5),
        (None, 3.33333, 2.667, None),
        ("MILLIMETER/MINUTE", 3.33333, 833.3, None),  # a rapid
        ("MILLIMETER/MINUTE", 0.1 / 60, 1.062, None),  # per revolution, as an Okuma gives it
        ("MILLIMETER/MINUTE", 3.33333, "UNAVAILABLE", None),
    ],
)
def test_the_f_word_needs_the_controls_unit_and_a_true_feed_that_fits(native_units, f, true, word):
    reading = Reader(feeding_mill(native_units)).read(rpm=637, f=f, true=true, feed=80)
    assert reading.programmed_feed == word


def test_the_tool_id_stands_in_only_for_a_number_that_has_never_come():
    reader = Reader(new_mill())
    assert reader.read(rpm=0, tool_id=3).tool == 3
    assert reader.read(tool=4).tool == 4
    assert reader.read(tool="UNAVAILABLE").tool is None


def test_a_new_s_word_that_comes_before_its_speed_is_no_turn_of_the_knob():
    reader = Reader(new_mill())
    reader.read(0, rpm=7200, s=8000)
    assert reader.read(2).spindle_override_pct == 90
    readings = [reader.read(3, s=500), reader.read(4), reader.read(4.2, rpm=450), reader.read(6)]
    assert [reading.spindle_override_pct for reading in readings] == [90] * 4


def test_a_new_tool_has_a_new_programmed_speed_however_near():
    reader = Reader(new_mill())
    reader.read(0, rpm=8000, knob=100, tool=1)
    reader.read(2)
    assert reader.read(3, rpm=7800).programmed_rpm == 8000
    assert reader.read(4, tool=2).programmed_rpm == 7800


@pytest.mark.parametrize("text", ["UNAVAILABLE", "NaN", "1,5"])
def test_there_is_no_reading_without_a_speed(text):
    with pytest.raises(ControlError, match=f"speed, Srpm, is {text}; check that the machine is on"):
        Reader(new_mill()).read(**DECOYS, rpm=text, s=8000)


def test_values_that_outlast_the_device_are_not_believed():
    reader = Reader(new_mill())
    assert reader.read(rpm=8000).rpm == reader.read(mill_avail="AVAILABLE").rpm == 8000
    with pytest.raises(ControlError, match="mill is UNAVAILABLE"):
        reader.read(mill_avail="UNAVAILABLE")


def test_the_fastest_spindle_is_read_with_its_own_override():
    reader = Reader(mill_turn())
    assert reader.read(rpm2=0, knob1=50, knob2=120).spindle_override_pct == 120
    assert reader.read(rpm1=900, rpm2=52).spindle_override_pct == 50
    assert reader.read(rpm2=901).spindle_override_pct == 50
    assert reader.read(rpm2=6000).programmed_rpm == 5000
    assert 'bridge.spindle to one of "c1", "c2"' in reader.interpreter.selection.summary


def test_a_spindle_that_stands_does_not_stand_in_for_one_whose_speed_is_lost():
    reader = Reader(mill_turn())
    reader.read(rpm1=8000, rpm2=0)
    with pytest.raises(ControlError, match="rpm1, is UNAVAILABLE"):
        reader.read(rpm1="UNAVAILABLE")
    assert reader.read(rpm2=900).rpm == 900


def test_a_path_that_gives_its_own_speed_is_read_whole():
    values = {"rpm1": 9000, "rpm2": 3000, "tool2": 2, "run2": "ACTIVE"}
    assert Reader(twin_mill()).read(**values) == Reading(9000, 9000, 100, 100, False)
    reading = Reader(twin_mill(), path="path2").read(**values, tool1=1)
    assert reading == Reading(3000, 3000, 100, 100, False, tool=2)


def test_a_machine_s_only_spindle_override_serves_every_spindle():
    assert Reader(mill_turn(knobs=[1])).read(rpm1=0, rpm2=900, knob1=90).programmed_rpm == 1000


def test_the_tool_is_that_of_the_one_path_that_runs():
    reader = Reader(mill_turn())
    assert reader.read(rpm1=900, feed=70, tool2=2).tool == 2
    assert reader.read(tool1=1, run1="ACTIVE", run2="READY").tool == 1
    assert reader.read(run1="FEED_HOLD").tool == 1
    both = reader.read(run1="ACTIVE", run2="ACTIVE")
    assert (both.tool, both.feed_override_pct) == (None, 70)
    assert 'bridge.path to one of "path1", "path2"' in reader.interpreter.selection.summary
    assert "no tool" not in reader.interpreter.selection.summary


def test_the_configuration_goes_first():
    values = {"rpm1": 900, "rpm2": 500, "tool1": 1, "tool2": 2, "run1": "ACTIVE"}
    reader = Reader(new_mill(), mill_turn(), device="multi", spindle="c2", path="path2")
    assert reader.read(**values) == Reading(500, 500, 100, 100, False, tool=2)
    reader = Reader(new_mill(), items={"rpm": "b", "feed_override_pct": "j"})
    assert reader.read(**DECOYS) == Reading(20_000, 20_000, 100, 5, False)


def test_a_device_without_a_spindle_is_passed_over():
    assert Reader(device("robot"), new_mill()).read(rpm=500).rpm == 500


@pytest.mark.parametrize(
    ("devices", "wishes", "complaint"),
    [
        ([], {}, "lists no device"),
        ([device("robot")], {}, "robot lists no spindle speed; .* bridge.data_items.rpm"),
        ([new_mill(), bare_mill()], {}, 'set bridge.device to one of "mill", "bare"$'),
        ([new_mill()], {"device": "lathe"}, "device is 'lathe', .* not have; use one of \"mill\""),
        ([mill_turn()], {"spindle": "C"}, 'more than once; use one of "c1", "c2"'),
        ([bare_mill()], {"path": "1"}, "bridge.path is '1', .* see its /probe page"),
        ([new_mill()], {"items": {"tool": "T"}}, "bridge.data_items.tool is 'T'"),
    ],
)
def test_a_choice_that_cannot_be_made_is_explained(devices, wishes, complaint):
    with pytest.raises(ControlError, match=complaint):
        Reader(*devices, **wishes).read()


def test_sloppy_xml_is_read():
    reply = (
        b'\xef\xbb\xbf\n<?xml version="1.0" encoding="utf-16"?><m:MTConnectStreams><m:DeviceStream>'
        b'<x:Comment dataItemId="c">\xd8\x00</x:Comment><m:Speed dataItemId="rpm"> 1E3 </m:Speed>'
        b"</m:DeviceStream></m:MTConnectStreams>"
    )
    assert parse_current(reply, "mill").number("rpm") == 1000


def test_another_device_s_item_with_the_same_id_is_not_read():
    reply = Agent(new_mill(), old_mill(), rpm=1).current().replace(b">1<", b">2<", 1)
    assert parse_current(reply, "mill").number("rpm") == 2
