"""The header and the rows of a list of tools in delimited text."""

from collections.abc import Sequence

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.text.headed import find_header, rows_under
from firmware_bridge.recordings.text.rows import Row
from firmware_bridge.tools.headings import find_roles


def split_sheet(lines: Sequence[str]) -> tuple[Row, list[Row]]:
    if (header := find_header(lines, _count_roles)) is None:
        raise SourceError(
            "it is no library of Fusion or LinuxCNC, and no line names a column of tool numbers "
            "and one more; head a CSV file with, for example, number,type,teeth,diameter_mm"
        )
    return header.row, list(rows_under(header, lines))


def has_header(lines: Sequence[str]) -> bool:
    return find_header(lines, _count_roles) is not None


def _count_roles(headings: list[str]) -> int:
    roles = find_roles(headings)
    return len(roles) if "number" in roles else 0
