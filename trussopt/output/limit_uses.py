"""How much of each limit a result uses, where, and in which load case."""

from collections import Counter
from typing import Any

from trussopt.design.result import LimitUse, Result
from trussopt.mechanics.verification import LIMIT_TOLERANCE
from trussopt.output.names import bar_name, node_name
from trussopt.output.quantities import quantity
from trussopt.output.table import Figure, Table
from trussopt.output.text import counted, listed
from trussopt.problem.area_keys import bounding_key

_KIND_OF_LIMIT = {"displacement": "displacement", "compliance": "compliance", "area.max": "area", "area.min": "area"}
_STOCK_KEYS = "choices", "sections"


def exceeds(utilisation: Any) -> Any:
    return utilisation > 1 + LIMIT_TOLERANCE


def use_figure(utilisation: float) -> Figure:
    """Enough digits that an exceeded limit never reads as 100.0%."""
    return Figure(f"{100 * utilisation:.{4 if exceeds(utilisation) and utilisation < 1.001 else 1}f}%")


def _area_key(result: Result, use: LimitUse) -> str | None:
    """The key that the user wrote, if this is a bound on the areas."""
    if not use.limit.startswith("area.") or use.bar is None:
        return None
    spec, group = result.problem.spec, result.groups[use.bar]
    number = spec.group_names.index(group) + 1 if group in spec.group_names else 0
    return str(bounding_key(spec, number, use.allowed, upper=use.limit == "area.max")[-1])


def limit_name(result: Result, use: LimitUse) -> str:
    key = _area_key(result, use)
    return use.limit if key is None else f"area.{key}"


def stated_uses(result: Result) -> list[LimitUse]:
    """Without the ends of a stock list, which nobody set as a limit."""
    return [use for use in result.limit_use if _area_key(result, use) not in _STOCK_KEYS or exceeds(use.utilisation)]


def worst_uses(result: Result) -> list[LimitUse]:
    """One use for each kind of limit. Of equal ones it is the last, so a combination's rather than a load case's."""
    worst: dict[str, LimitUse] = {}
    for use in stated_uses(result):
        worst[use.limit] = max(use, worst.get(use.limit, use), key=lambda own: own.utilisation)
    return list(worst.values())


def _where(result: Result, use: LimitUse) -> str:
    if use.bar is not None:
        return bar_name(result, use.bar)
    return "" if use.node is None else node_name(result, use.node)


def limit_table(result: Result, uses: list[LimitUse]) -> Table:
    rows: list[tuple[str, ...]] = []
    for use in uses:
        kind = _KIND_OF_LIMIT.get(use.limit, "stress")
        value, allowed = (quantity(result.problem, kind, amount, 5) for amount in (use.value, use.allowed))
        name, verdict = limit_name(result, use), "EXCEEDED" if exceeds(use.utilisation) else "ok"
        rows.append((name, use_figure(use.utilisation), value, allowed, use.case or "", _where(result, use), verdict))
    failing = frozenset(index for index, use in enumerate(uses) if exceeds(use.utilisation))
    return Table(("limit", "use", "value", "allowed", "case", "where", "check"), rows, (1, 2, 3), failing)


def unfactored_note(result: Result) -> str | None:
    """A limit binds the load cases as well as their combinations unless it lists its cases. That is easily missed."""
    spec = result.problem.spec
    plain = set(spec.case_names[: len(spec.load_cases)] if spec.combinations else ())
    bars = Counter(case for case in result.governing_cases if case in plain)
    governed = {case: [counted(count, "bar")] for case, count in bars.items()}
    also_combined = {use.limit for use in result.limit_use if use.case not in plain}
    for use in worst_uses(result):
        if use.case in plain and use.bar is None and use.limit in also_combined and use.utilisation > 0:
            governed.setdefault(use.case, []).append(f"the {limit_name(result, use)}")
    if not governed:
        return None
    words = listed([f"'{case}' governs {' and '.join(parts)}" for case, parts in governed.items()], 4)
    return f"{words}, although there are combinations; a limit binds every case unless it lists its cases"
