"""HTML tables, for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from .display import printable


def _text(content: object) -> str:
    # Notebooks typeset what stands between dollar signs, but not across tags.
    return escape(printable(content)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def html_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    caption = f"<caption>{_text(title)}</caption>" if title else ""
    body = "".join(line("td", row) for row in rows)
    return f"<table>{caption}<thead>{line('th', headers)}</thead><tbody>{body}</tbody></table>"


def html_page(tables: Iterable[str], notes: Iterable[str] = ()) -> str:
    paragraphs = [f"<p>{_text(note)}</p>" for note in notes]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join([*tables, *paragraphs])}</div>'
