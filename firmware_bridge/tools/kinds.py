"""Which tools may have their speed changed.

A wrong command costs a part, and a missing one only leaves things as they were. So a tool has to be
called a milling cutter, or be listed by its teeth alone. Any word for something else overrules
that: in CAM, a thread mill or a drag knife is often drawn as whichever mill has its shape.
"""

import re
import unicodedata

from firmware_bridge.tools.entry import Entry

_NOT_MILLS = {
    "a drill": r"drill|\bspot|bohr|\bc(ounter)? ?(sink|bore)|\bcsk\b|senker",
    "a thread mill or a tap": (
        r"thread(?!ed)|\bth[dr](mill|\b)|\bthrd|gewinde|\btap(s|ping)?\b|single (form|point)|"
        r"\b(nptf?|un[cf]|bsp[pt]?|tpi|t mill)\b|\d pitch|\bm \d+ x \d"
    ),
    "a reamer": r"\bream|reamer|reibahle",
    "a probe": r"probe|taster|finder|indicator|stylus",
    "a boring tool or a fly cutter, which may be out of balance": r"boring|fly|ausdreh",
    "a turning tool": r"turning|lathe",
    "a tool that does not cut by spinning": r"laser|plasma|water ?jet|knife|\bdrag\b|broach",
}
# As M8-1.25, 1/4-20 and #10-32. A number with a unit is a length, an angle or a count.
_THREAD_SIZE = re.compile(
    r"\bM\d+(\.\d)?-\d?[.,]\d|"
    r'(\d/\d+"?|#\d+)-(1[0-468]|2[0478]|32|40|56|80)(?![\d/]| ?(mm|°|deg|fl))',
    re.I,
)
_MILL = re.compile(
    r"mill(s|ing)?\b|\bem\b|\b(ball|bull) ?(nose|end)|\b(router|v) ?bit|circle segment|"
    r"fr(ä|ae)ser|messerkopf"
)
# Enough in a column of types, but not in a remark.
_MILL_SHAPES = {"flat", "square", "ball", "bull", "face", "chamfer"}


def why_not_controlled(entry: Entry) -> str | None:
    if entry.number == 0:
        return "T0 stands for no tool"
    if entry.control is False:
        return "its control column says no"
    if entry.has_trade_size:
        return "by its size, a drill or a tap"
    kind, name = _words(entry.kind), _words(entry.name)
    # Beside a type or a name, a remark may well be of the holder, or of the next tool.
    remarks = "" if kind or name else entry.remarks
    for field, text in (("type", entry.kind), ("name", entry.name), ("other columns", remarks)):
        if what := _other_than_a_mill(text):
            return f"by its {field}, {what}"
    is_bare_cutter = entry.teeth and not (kind or name)
    if entry.control or is_bare_cutter or kind in _MILL_SHAPES or _MILL.search(kind or name):
        return None
    return "not known to be a milling cutter"


def _other_than_a_mill(text: str) -> str | None:
    words = _words(_THREAD_SIZE.sub(" thread ", text))
    return next((what for what, pattern in _NOT_MILLS.items() if re.search(pattern, words)), None)


def _words(text: str) -> str:
    """Letters and digits apart, so that "M6_Tap" and "6mmEM" are "m 6 tap" and "6 mm em"."""
    plain = unicodedata.normalize("NFKC", text).replace("×", "x")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()
    return " ".join(re.findall(r"\d+|[^\W\d_]+", spaced))
