import os
import re
import tomllib
from dataclasses import replace

import pytest

from edge import load_config
from edge.config.updating import replace_modes, replace_section
from edge.errors import UsageError
from models.process import Mode

X = [Mode("x", 500.0, 0.02, 7.249e6), Mode("x", 1500.0, 0.03, 2e7, 0.1)]
STEEL = {"kt_mpa": 2100.0, "kr": 0.35}


def mode(axis, hz, heading="modes", remark=""):
    keys = f"frequency_hz = {hz}{remark}\ndamping_ratio = 0.02\nstiffness_n_per_m = 7.249e+06\n"
    return f'[[{heading}]]\naxis = "{axis}"\n{keys}'


def inline(axis, hz):
    return (
        f'{{axis = "{axis}", frequency_hz = {hz}, damping_ratio = 0.02, stiffness_n_per_m = 1e7}}'
    )


SCATTERED = f"""# Fräse #1
data_dir = "a # b"

{mode("x", 600.0, remark="  # tapped in May")}
# The sensor
[daq]
port = "COM3"
ignore_hz = [
  # the pump
  [700, 720],
]

{mode("y", 700.0)}
[material]  # 4140
kt_mpa   = 800.0  # from the handbook
kr = 0.3
ka = 0.1  # a guess

# The tools
[[tools]]
number = 7

{mode("x", 900.0, "tools.modes")}
# The long one
[[tools]]
number = 8

[spindle]
rpm = 6000

[tools.cut]
radial_depth_mm = 3.0

{mode("x", 800.0)}
{mode("x", 850.0, remark="  # the vice")}# The end"""
LAYOUTS = {
    "scattered": SCATTERED,
    "bare": "[[tools]]\nnumber = 7\n[[tools]]\nnumber = 8",
    "braces": f"""material = {{kt_mpa = 800.0, kr = 0.3, ka = 0.1}}  # 4140
modes = [
  {inline("x", 600)},  # first
  {inline("y", 700)},  # second
  {inline("x", 800)},  # third
  {inline("x", 850)}  # fourth
]
tools = [{{number = 7, modes = [{inline("x", 900)}]}}, {{number = 8}}]  # two
""",
    "dotted": f"""material.kt_mpa = 800.0  # a guess
name = "m"
material.ka = 0.2
material.kr = 0.3
[[tools]]
number = 7
material.kt_mpa = 700.0
material.kr = 0.1
modes = [{inline("y", 900)}]
[[ "tools" ]]  # quoted
number = 8
""",
}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "mill.toml").write_bytes(SCATTERED.encode())
    return tmp_path / "mill.toml"


def comments(text):
    return sorted(re.findall(r"(?:^|  )(# .*)", text, re.MULTILINE))


@pytest.mark.parametrize("tool", [None, 7, 8])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_what_is_asked_for_changes_and_twice_is_once(path, layout, tool):
    path.write_text(text := LAYOUTS[layout], "utf-8")
    before = load_config(path)
    written = []
    for _ in range(2):
        replace_modes(path, X, tool)
        replace_section(path, "material", STEEL, tool)
        written.append(path.read_text("utf-8"))
    assert written[0] == written[1]
    assert comments(written[0]) == comments(text)
    after = load_config(path)
    for number in (None, 7, 8):
        old, new = (one.toolbox.get(number) or one for one in (before, after))
        if number == tool:
            assert [one.to_si() for one in new.modes if one.axis == "x"] == X
            assert [m for m in new.modes if m.axis == "y"] == [
                m for m in old.modes if m.axis == "y"
            ]
            assert new.material.model_dump(exclude_unset=True) == STEEL
        else:
            assert (new.modes, new.material) == (old.modes, old.material)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_other_byte_stays(path, encoding, newline):
    text = SCATTERED + "\n"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    replace_section(path, "material", STEEL | {"ka": 0.1, "kte_n_per_mm": 20.0})
    replace_modes(path, [replace(X[0], axis="y"), replace(X[0], axis="y", frequency_hz=950.0)])
    text = text.replace("= 800.0  #", "= 2100.0  #").replace("kr = 0.3", "kr = 0.35")
    text = text.replace("# a guess\n", "# a guess\nkte_n_per_mm = 20.0\n")
    text = text.replace(mode("y", 700.0), f"{mode('y', 500.0)}\n{mode('y', 950.0)}")
    assert path.read_bytes() == text.replace("\n", newline).encode(encoding)


def test_an_axis_can_be_emptied(path):
    assert [one.axis for one in replace_modes(path, [], axes=["x"]).modes] == ["y"]


def test_a_file_with_too_many_modes_is_mended(path):
    path.write_text(mode("x", 600.0) * 50)
    assert len(replace_modes(path, X).modes) == 2


@pytest.mark.skipif(os.name == "nt", reason="links and permissions differ")
def test_a_link_stays_a_link_and_the_permissions_stay(path):
    path.chmod(0o640)
    (link := path.with_name("link.toml")).symlink_to(path)
    replace_section(link, "material", STEEL)
    assert link.is_symlink()
    assert (load_config(path).material.kr, path.stat().st_mode & 0o777) == (0.35, 0o640)


def test_a_tool_of_the_library_gets_an_entry_and_keeps_its_teeth(path):
    path.with_name("tools.csv").write_text("number,teeth\n3,5\n")
    path.write_text('tool_library = "tools.csv"\n[material]\nkt_mpa = 700.0\nkr = 0.2\n')
    replace_modes(path, X, 3)
    config = replace_section(path, "material", STEEL, 3)
    assert len(tomllib.loads(path.read_text())["tools"]) == 1
    own = config.for_tool(3)
    assert (own.teeth, len(own.modes), own.material.kr, config.material.kr) == (5, 2, 0.35, 0.2)


@pytest.mark.parametrize(
    ("text", "modes", "tool", "message"),
    [
        (SCATTERED, X, 9, "lists no T9"),
        (SCATTERED, [replace(X[0], stiffness_n_per_m=5.0)], None, "nothing is changed"),
        (SCATTERED, X * 20, None, "modes has 41 entries"),
        (SCATTERED + "\n[material]", X, None, "keep one of the two"),
        ("[modes]\naxis = 'x'", X, None, "in double brackets"),
        ("tools = 3", X, 7, "must be a list"),
        ("[[tools]]\nteeth = 3", X, 7, "number is missing"),
    ],
    ids=range(7),
)
def test_a_refused_update_leaves_the_file_alone(path, text, modes, tool, message):
    path.write_text(text, "utf-8")
    with pytest.raises(UsageError, match=message):
        replace_modes(path, modes, tool)
    assert path.read_text("utf-8") == text


def test_a_full_disk_leaves_the_file_and_no_draft(path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(UsageError, match="No space left"):
        replace_modes(path, X)
    assert [one.read_bytes() for one in path.parent.iterdir()] == [SCATTERED.encode()]
