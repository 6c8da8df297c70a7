"""The MQTT topics' fields and the kinds of event, as the code has them."""

import re
from dataclasses import fields
from pathlib import Path

from edge.messages import documents
from edge.messages.events import Kind
from edge.messages.spindle import Ack, Command, MachineReport

_ROOT = Path(__file__).parents[2]
FIELDS = {
    "status": ["online"],
    "spindle/state": list(MachineReport.model_fields),
    "spindle/command": list(Command.model_fields),
    "spindle/ack": list(Ack.model_fields),
    **{
        name.removesuffix("Document").lower(): [field.name for field in fields(kind)]
        for name, kind in vars(documents).items()
        if name.endswith("Document")
    },
}


def in_code(pattern, *folders):
    sources = (path for folder in folders for path in (_ROOT / folder).rglob("*.py"))
    return {name for path in sources for name in re.findall(pattern, path.read_text("utf-8"))}


def kinds_in_code():
    return set(Kind)
