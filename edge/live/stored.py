"""Writing the small files in a machine's data folder."""

from pathlib import Path


def replace_text(path: Path, text: str) -> None:
    """A program that dies meanwhile leaves the old file or the new, and never half of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".tmp")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)
