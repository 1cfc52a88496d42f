"""Weights written with a decimal comma, told apart from thousands separators."""

import re
from collections.abc import Sequence

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import Collector

_WITH_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(
    r"\d{1,3}(?P<group>[ .,'’\u00a0\u202f])\d{3}((?P=group)\d{3})*(?!(?P=group))[.,]\d+"
    r"|\d{1,3}(?P<again>[.,])\d{3}((?P=again)\d{3})+"
    r"|\d{1,3}([ '’\u00a0\u202f]\d{3})+"
)
_MARKED = re.compile(r"[, '’\u00a0\u202f]|\.\d*\.")


class Decimals:
    """Rewrites a file's weights with a decimal point. The file must keep to one convention."""

    def __init__(self, collector: Collector, usual_mark: str) -> None:
        self._collector = collector
        self._usual_mark = usual_mark
        self._settled: set[str] = set()
        self._first: dict[str, tuple[int, str]] = {}
        """For each mark read as a decimal one, where it first was."""

    def convert(self, lines: Sequence[int], weights: list[str]) -> list[str]:
        together = "\n".join(weights)
        if "−" in together:  # the minus sign of typeset text
            weights = [weight.replace("−", "-") for weight in weights]
        known = "." not in together or "." in self._settled
        if known and not _MARKED.search(together):
            return weights
        return [self._convert(line, weight) for line, weight in zip(lines, weights, strict=True)]

    def finish(self) -> None:
        """Refuse or mention what was never settled, such as a file of only 1,234 and 2,500."""
        for mark, (line, weight) in self._first.items():
            if mark in self._settled or mark == self._usual_mark:
                continue
            if mark == ",":
                raise _unclear(weight, line)
            self._collector.warn(f"The weight {weight} was read as a fraction, not as thousands.")
        if "," in self._first:
            self._collector.note("The weights have decimal commas.")

    def _convert(self, line: int, weight: str) -> str:
        if weight.startswith("-") and _GROUPED.fullmatch(weight[1:]):
            return "-" + self._convert(line, weight[1:])
        if _GROUPED.fullmatch(weight):
            if weight.count(".") + weight.count(",") > 1 and not {".", ","} <= set(weight):
                return re.sub(r"\D", "", weight)
            mark = next((sign for sign in reversed(weight) if sign in ".,"), "")
            plain = re.sub(rf"[^\d{mark}]", "", weight)
        elif _WITH_COMMA.fullmatch(weight):
            mark, plain = ",", weight
        else:
            mark, plain = "." if "." in weight and "," not in weight else "", weight
        if not mark:
            return plain
        self._first.setdefault(mark, (line, weight))
        if len(self._first) > 1:
            (earlier, other), _ = self._first.values()
            raise LineError(
                f"The weight {weight[:40]!r} and line {earlier}'s {other[:40]!r} mix commas and "
                "points. Export the weights with one decimal mark and no thousands separators.",
                line,
            )
        if not _COULD_BE_THOUSANDS.fullmatch(weight):
            self._settled.add(mark)
        return plain.replace(",", ".")


def _unclear(weight: str, line: int) -> LineError:
    return LineError(
        f"The weight {weight!r} could have a decimal comma or a thousands separator. "
        "Export the weights with a decimal point and no separators.",
        line,
    )
