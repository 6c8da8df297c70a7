"""The frame and the parts of a report: one HTML page that needs no other file and no network.

Arguments are plain text where a docstring says so, and otherwise HTML.
"""

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.metadata import version
from importlib.resources import files
from string import Template


def page(headline: str, name: str, tone: str, body: str) -> str:
    """`headline` and `name` are text, and `tone` is the state whose colour the head has."""
    template = Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    return template.substitute(
        headline=escape(headline),
        name=escape(name),
        tone=tone,
        body=body,
        version=version("stillcut"),
    )


def facts(by_name: Mapping[str, str]) -> str:
    """Of text. Those that are empty are left out."""
    terms = (f"<dt>{key}</dt><dd>{escape(fact)}</dd>" for key, fact in by_name.items() if fact)
    return f"<dl>{each('div', terms)}</dl>"


def warnings(texts: Sequence[str]) -> str:
    items = each("li", map(prose, texts))
    return items and f'<section class="warnings"><h2>Warnings</h2><ul>{items}</ul></section>'


def prose(text: str) -> str:
    """With each number kept on the line of its unit."""
    return re.sub(r"(?<=\d) (?=(s|min|Hz|rpm|mm)\b|%)", "&nbsp;", escape(text))


def table(heads: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    body = each("tr", (each("td", row) for row in rows))
    return f"<table><thead><tr>{each('th', heads)}</tr></thead><tbody>{body}</tbody></table>"


def each(tag: str, contents: Iterable[str]) -> str:
    return "".join(f"<{tag}>{content}</{tag}>" for content in contents)


def image(png: bytes, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
