"""Text and tables as HTML, for the report and for a notebook."""

from collections.abc import Iterable
from html import escape

from trussopt.output.table import Table
from trussopt.output.text import printable

MOST_ROWS = 2000


def text(words: str) -> str:
    return escape(printable(words))


def _row(table: Table, cells: Iterable[str], tag: str, failing: bool = False) -> str:
    starts = (f'<{tag} class="n">' if column in table.numeric else f"<{tag}>" for column in range(len(table.header)))
    inner = "".join(f"{start}{text(cell)}</{tag}>" for start, cell in zip(starts, cells, strict=True))
    return f'<tr class="failing">{inner}</tr>' if failing else f"<tr>{inner}</tr>"


def table(table: Table, name: str = "", most_rows: int = MOST_ROWS) -> str:
    if not table.rows:
        return ""
    body = "\n".join(_row(table, row, "td", i in table.failing) for i, row in enumerate(table.rows[:most_rows]))
    left_out, hidden = len(table.rows) - most_rows, sum(row >= most_rows for row in table.failing)
    failing = f", of which {hidden:,} EXCEED a limit" * bool(hidden)
    note = f'<p class="note">There are {left_out:,} more rows{failing}. The saved files hold all the data.</p>'
    start, head = f'<table id="{name}">' if name else "<table>", _row(table, table.header, "th")
    return f'<div class="scroll">{start}<thead>{head}</thead><tbody>\n{body}</tbody></table></div>' + note * (
        left_out > 0
    )


def pairs(entries: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"<div><dt>{text(label)}</dt><dd>{text(value)}</dd></div>" for label, value in entries)


def cautions(messages: Iterable[str]) -> str:
    return "\n".join(f'<p class="caution">{text(message)}</p>' for message in messages)
