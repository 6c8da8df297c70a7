"""Devices for the stand-in agent, each with the quirks of a family of real ones."""

from xml.etree.ElementTree import Element, SubElement

_SAMPLES = ("ROTARY_VELOCITY", "SPINDLE_SPEED", "PATH_FEEDRATE", "AXIS_FEEDRATE")


def item(item_id, kind, only=None, **attributes):
    """`kind` is TYPE or TYPE/SUBTYPE, and `only` the one value that it can take."""
    main, _, subtype = kind.partition("/")
    if main in _SAMPLES:
        units = "PERCENT" if subtype == "OVERRIDE" else "REVOLUTION/MINUTE"
        attributes = {"category": "SAMPLE", "units": units} | attributes
    attributes = {"category": "EVENT"} | attributes | ({"subType": subtype} if subtype else {})
    element = Element("DataItem", attributes, id=item_id, type=main)
    if only:
        SubElement(SubElement(element, "Constraints"), "Value").text = only
    return element


def part(tag, part_id, *children, **attributes):
    element = Element(tag, {"id": part_id, "name": part_id} | attributes)
    items = [child for child in children if child.tag == "DataItem"]
    parts = [child for child in children if child.tag != "DataItem"]
    for group, members in (("DataItems", items), ("Components", parts)):
        if members:
            SubElement(element, group).extend(members)
    return element


def device(name, *children):
    key = "".join(filter(str.isalnum, name))
    available = item(f"{key}_avail", "AVAILABILITY")
    return part("Device", key, available, *children, name=name, uuid=f"uuid-{key}")


def old_mill(name="VF 2/SS"):
    """The old names, the speed on the path, no tool, and a rapid override told only by name."""
    path = part(
        "Path",
        "path",
        item("r", "PATH_FEEDRATE/OVERRIDE", name="RapidOverride"),
        item("j", "PATH_FEEDRATE/OVERRIDE", name="JogOverride"),
        item("feed", "PATH_FEEDRATE/OVERRIDE"),
        item("knob", "SPINDLE_SPEED/OVERRIDE"),
        item("rpm", "SPINDLE_SPEED/ACTUAL"),
    )
    return device(name, part("Controller", "control", path))


def new_mill(name="mill"):
    """The override on the path, and several speeds and overrides that are not the cut's."""
    spindle = part(
        "Rotary",
        "C",
        item("alarm", "ROTARY_VELOCITY", category="CONDITION"),
        item("mean", "ROTARY_VELOCITY/ACTUAL", statistic="AVERAGE"),
        item("s", "ROTARY_VELOCITY/PROGRAMMED"),
        item("rpm", "ROTARY_VELOCITY/ACTUAL", name="Srpm"),
    )
    table = part(
        "Rotary", "B", item("b", "ROTARY_VELOCITY/ACTUAL"), item("bm", "ROTARY_MODE", only="INDEX")
    )
    path = part(
        "Path",
        "path",
        item("r", "PATH_FEEDRATE_OVERRIDE/RAPID"),
        item("j", "PATH_FEEDRATE_OVERRIDE/JOG"),
        item("feed", "PATH_FEEDRATE_OVERRIDE/PROGRAMMED"),
        item("knob", "ROTARY_VELOCITY_OVERRIDE"),
        item("tool_id", "TOOL_ID"),
        item("suffix", "TOOL_NUMBER/x:SUFFIX"),
        item("tool", "TOOL_NUMBER"),
    )
    return device(
        name,
        part("Systems", "systems", part("Coolant", "pump", item("p", "ROTARY_VELOCITY/ACTUAL"))),
        part("Axes", "axes", table, spindle),
        part("Controller", "control", path),
    )


def mill_turn(knobs=(1, 2)):
    """Two spindles that share a name, and two paths."""
    spindles = [
        part(
            "Rotary",
            f"c{n}",
            item(f"rpm{n}", "ROTARY_VELOCITY/ACTUAL"),
            *([item(f"knob{n}", "ROTARY_VELOCITY_OVERRIDE/PROGRAMMED")] if n in knobs else []),
            name="C",
        )
        for n in (1, 2)
    ]
    paths = [
        part("Path", f"path{n}", item(f"tool{n}", "TOOL_NUMBER"), item(f"run{n}", "EXECUTION"))
        for n in (1, 2)
    ]
    control = part("Controller", "control", item("feed", "PATH_FEEDRATE_OVERRIDE"), *paths)
    return device("multi", part("Axes", "axes", *spindles), control)


def twin_mill():
    """Two paths, each with its own speed."""
    kinds = {"rpm": "SPINDLE_SPEED/ACTUAL", "tool": "TOOL_NUMBER", "run": "EXECUTION"}
    paths = [
        part("Path", f"path{n}", *(item(f"{name}{n}", kind) for name, kind in kinds.items()))
        for n in (1, 2)
    ]
    return device("twin", part("Controller", "control", *paths))


def feeding_mill(native_units):
    """It gives its feeds, and may say in which unit the control has them."""
    units = {"units": "MILLIMETER/SECOND"} | ({"nativeUnits": native_units} if native_units else {})
    path = part(
        "Path",
        "path",
        item("rpm", "ROTARY_VELOCITY/ACTUAL"),
        item("f", "PATH_FEEDRATE/PROGRAMMED", **units),
        item("true", "PATH_FEEDRATE/ACTUAL", **units),
        item("feed", "PATH_FEEDRATE_OVERRIDE/PROGRAMMED"),
    )
    return device("mill", part("Controller", "control", path))


def bare_mill(name="bare"):
    """Only a commanded speed."""
    spindle = part("Rotary", "S", item("asked", "ROTARY_VELOCITY/COMMANDED"))
    return device(name, part("Axes", "spindles", spindle))
