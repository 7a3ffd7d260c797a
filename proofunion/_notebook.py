"""Results as HTML tables, for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from ._display import format_bounds, format_probability, format_value, printable

if TYPE_CHECKING:
    from ._comparison import Comparison
    from ._result import Result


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


def result_html(result: Result) -> str:
    cells = {"probability": format_value(result), "accuracy": "exact"}
    if not result.exact:
        cells |= {"accuracy": "NOT EXACT", "certain bounds": format_bounds(result.lower, result.upper)}
        if tuple(result.interval) != (result.lower, result.upper):
            cells["confidence interval"] = format_bounds(*result.interval)
    cells["method"] = result.method
    return html_page([html_table(list(cells), [list(cells.values())])], (f"note: {note}" for note in result.notes))


def comparison_html(comparison: Comparison) -> str:
    rows = [["exact", format_probability(comparison.exact), "", ""]]
    for name, error in comparison.errors.items():
        reordered = " to ".join(format_probability(end, digits=6) for end in comparison.reordered.get(name, ()))
        rows.append([name, format_probability(comparison.estimates[name], digits=6), f"{error:+.3g}", reordered])
    orders = f"{'all ' if comparison.all_orders else ''}{comparison.orders:,} orders"
    note = f"reordered: lowest and highest over {orders} of the proofs"
    return html_page([html_table(["rule", "value", "error", "reordered"], rows)], [note] * (comparison.orders > 1))
