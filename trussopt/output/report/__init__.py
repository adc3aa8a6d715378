"""One HTML file with all that a checker needs. It loads nothing, so it works offline."""

import json
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from string import Template

from trussopt._version import __version__
from trussopt.design.result import Result
from trussopt.output import findings
from trussopt.output.findings import Table
from trussopt.output.forces import force_table
from trussopt.output.quantities import stored_units, typeset
from trussopt.output.report import tables
from trussopt.output.report.view import view_data
from trussopt.output.result_writer import plain
from trussopt.output.text import printable

_MOST_ROWS, _MOST_CASES = 2000, 12
_EACH_ROW = "Each row is the worst use of one limit in one case; 100% is at the limit."


def _text(text: str) -> str:
    return escape(printable(text))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _row(table: Table, cells: Iterable[str], tag: str, failing: bool = False) -> str:
    starts = (f'<{tag} class="n">' if column in table.numeric else f"<{tag}>" for column in range(len(table.header)))
    inner = "".join(f"{start}{_text(cell)}</{tag}>" for start, cell in zip(starts, cells, strict=True))
    return f'<tr class="failing">{inner}</tr>' if failing else f"<tr>{inner}</tr>"


def _table(table: Table, name: str) -> str:
    if not table.rows:
        return ""
    body = "\n".join(_row(table, row, "td", i in table.failing) for i, row in enumerate(table.rows[:_MOST_ROWS]))
    left_out = len(table.rows) - _MOST_ROWS
    note = f'<p class="note">{left_out:,} more rows are in result.json and the CSV files.</p>' if left_out > 0 else ""
    head = _row(table, table.header, "th")
    return f'<div class="scroll"><table id="{name}"><thead>{head}</thead><tbody>\n{body}</tbody></table></div>{note}'


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"<div><dt>{_text(label)}</dt><dd>{_text(value)}</dd></div>" for label, value in pairs)


def _units(result: Result) -> str:
    stored = stored_units(result.problem)
    if stored is None:
        return "The problem names no units: all numbers are in its own consistent system."
    shown = ", ".join(f"{kind} in {result.problem.display(kind)[1]}" for kind in stored if kind != "density")
    base = f"{stored['length']}, {stored['force']} and {stored['mass']}"
    return f"This report gives {typeset(shown)}. The problem as understood and result.json are in {base}."


def report_html(result: Result) -> bytes:
    problem, (status, meaning) = result.problem, findings.status_words(result)
    understood = "\n".join(
        f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in plain(problem.to_dict()).items()
    )
    page = Template(_asset("page.html")).substitute(
        style=_asset("page.css"),
        script=_asset("viewer.js"),
        # With every "<" escaped, no name can close the script element.
        data=json.dumps(plain(view_data(result)), separators=(",", ":")).replace("<", "\\u003c"),
        version=__version__,
        name=_text(problem.name),
        verdict="holds" if findings.holds(result) else "fails",
        status=_text(status),
        meaning=_text(meaning),
        totals=_pairs([*findings.totals(result), ("bars", f"{len(result.bars):,}")]),
        cautions="\n".join(f'<p class="caution">{_text(caution)}</p>' for caution in findings.cautions(result)),
        particulars=_pairs(findings.particulars(result)),
        method="a linear elastic analysis" if result.has_displacements else "an analysis by statics alone",
        checked=_EACH_ROW if result.limit_use else "No limit was checked.",
        forces=_table(force_table(result, _MOST_CASES), "forces"),
        residual=f"{result.equilibrium_residual:.0e}",
        limits=_table(findings.limit_table(result, list(result.limit_use)), "verification"),
        bound=_text(tables.bound_words(result)),
        steps=_table(findings.step_table(result), "steps") if len(result.steps) > 1 else "",
        problem=_pairs(tables.problem_facts(result)),
        cases=_table(tables.case_table(result), "cases"),
        loads=_table(tables.nodal_table(result, result.loads), "loads"),
        reactions=_table(tables.nodal_table(result, result.reactions), "reactions"),
        understood="\n".join(map(_text, understood.split("\n"))),
        bill=_table(tables.bill_table(result), "bill"),
        units=_text(_units(result)),
    )
    return page.encode()
