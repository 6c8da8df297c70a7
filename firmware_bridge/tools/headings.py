"""What the columns of a list of tools hold, by their headings."""

import re
import unicodedata
from collections.abc import Sequence

from firmware_bridge.recordings.columns import key
from firmware_bridge.tools.entry import UNIT_NAMES, Unit

# Fusion ends each heading with a name that no language changes: "Diameter (tool_diameter)".
# Its tool_numberOfTeeth is not here: those lie along a thread mill's axis.
_FUSION = {
    "tool_number": "number",
    "tool_description": "name",
    "tool_type": "kind",
    "tool_numberofflutes": "teeth",
    "tool_diameter": "diameter",
    "tool_unit": "unit",
}
_COUNT = "(number|num|no|nr)"
_DIAMETER = re.compile(
    r"(tool|cutter|cutting)?(diameter|diam|dia|dc|d|ø|durchmesser)"
    rf"(in(?=mm|inch))?(?P<unit>{'|'.join(UNIT_NAMES)})?"
)
# Of several columns for one role, those that match the earliest pattern are taken.
_PLAIN = {
    "number": (f"(tool|t|werkzeug){_COUNT}", "tool|t", "number|nummer", f"(tool)?id|{_COUNT}"),
    "name": (
        "(tool)?(name|description|descr?)|bezeichnung|beschreibung",
        "(comment|note|remark)s?",
    ),
    "kind": ("(tool|cutter)?(type|kind|typ)", "category"),
    "teeth": (f"{_COUNT}?(of)?(flutes?|teeth)|(flute|tooth)count|schneiden|zähne",),
    "diameter": (_DIAMETER.pattern,),
    "unit": ("units?|einheit",),
    "helix_deg": ("helix(angle)?(deg|degrees)?",),
    "max_rpm": ("(max|maximum|top)(spindle)?(rpm|speed(rpm)?|drehzahl)|(rpm|speed)(max|limit)",),
    "control": ("(allow)?control(led)?(yn|yesno)?",),
}


def find_roles(headings: Sequence[str]) -> dict[str, list[int]]:
    """The columns that could fill each role. A role with none is left out."""
    if is_fusion(headings):
        names = enumerate(map(_fusion_name, headings))
        return {_FUSION[name]: [index] for index, name in names if name in _FUSION}
    roles: dict[str, list[int]] = {}
    keys = [key(heading.replace("#", "no")) for heading in headings]
    for role, patterns in _PLAIN.items():
        for pattern in patterns:
            if found := [index for index, one in enumerate(keys) if re.fullmatch(pattern, one)]:
                roles.setdefault(role, found)
    return roles


def is_fusion(headings: Sequence[str]) -> bool:
    return any(_fusion_name(heading) in _FUSION for heading in headings)


def diameter_unit(heading: str) -> Unit | None:
    match = _DIAMETER.fullmatch(key(heading.replace('"', "in")))
    return UNIT_NAMES.get(match["unit"]) if match else None


def _fusion_name(heading: str) -> str:
    match = re.search(r"\((\w+)\)$", unicodedata.normalize("NFKC", heading))
    return match[1].lower() if match else ""
