"""Fusion's library as JSON, alone or in the zip that it calls .tools.

It states no helix and no top speed: the speeds under "start-values" are those to cut at.
"""

import io
import json
import zipfile

from pydantic import AliasPath, BaseModel, Field, ValidationError

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import label
from firmware_bridge.recordings.source import parsing
from firmware_bridge.recordings.workbook.archive import BOUNDED_METHODS
from firmware_bridge.tools.entry import UNIT_NAMES, Contents, Entry

NOT_TOOLS = ("holder", "tool block")

_REMEDY = "export the library from Fusion again"


class _Item(BaseModel, allow_inf_nan=False):
    type: str | None = None
    description: str | None = None
    unit: str | None = None
    number: int | None = Field(None, ge=0, validation_alias=AliasPath("post-process", "number"))
    # Not NT, which Fusion calls the number of teeth: those lie along a thread mill's axis.
    flutes: int | None = Field(None, ge=0, validation_alias=AliasPath("geometry", "NOF"))
    diameter: float | None = Field(None, ge=0, le=1e4, validation_alias=AliasPath("geometry", "DC"))


def unpack(archive: bytes, most_bytes: int) -> bytes:
    """The start of the JSON in a .tools file."""
    with parsing("Fusion .tools"), zipfile.ZipFile(io.BytesIO(archive)) as folder:
        members = [one for one in folder.infolist() if one.filename.lower().endswith(".json")]
        members = [one for one in members if one.filename == "tools.json"] or members
        if len(members) != 1:
            raise SourceError(
                "this is an archive with no tools.json, or a workbook such as .ods that cannot be "
                f"read; save the tools as .xlsx or CSV, or {_REMEDY}"
            )
        if members[0].compress_type not in BOUNDED_METHODS:
            raise SourceError("it is packed in an unusual way; export the library as JSON")
        with folder.open(members[0]) as file:
            return file.read(most_bytes)


def load(text: str) -> Contents:
    with parsing("JSON"):
        document = json.loads(text)
    items = document.get("data") if isinstance(document, dict) else None
    if not isinstance(items, list):
        raise SourceError('it has no "data" list, as Fusion\'s JSON has; save the tools as CSV')
    entries = [_entry(item, f"entry {index}") for index, item in enumerate(items, 1)]
    return Contents([entry for entry in entries if entry.kind not in NOT_TOOLS])


def _entry(stated: object, place: str) -> Entry:
    try:
        item = _Item.model_validate(stated)
    except ValidationError as error:
        fault = error.errors()[0]
        what = ".".join(map(str, fault["loc"])) or "its content"
        raise SourceError(f"{place}: {what} cannot be {fault['input']!r:.40}; {_REMEDY}") from None
    return Entry(
        place,
        item.number,
        name=label(item.description or ""),
        kind=label(item.type or ""),
        teeth=item.flutes or None,
        diameter=item.diameter or None,
        unit=UNIT_NAMES.get(item.unit or ""),
    )
