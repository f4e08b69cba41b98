"""The plot of each figure of quality against the rate."""

import io
from collections.abc import Mapping, Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from bench.shared.intervals import Estimate
from bench.shared.tables import Rows

PANELS = {
    "wer": "Word errors, % (lower is better)",
    "sim": "Speaker similarity (higher is better)",
    "mos": "DNSMOS, 1 to 5 (higher is better)",
    "mos2": "Distill-MOS, 1 to 5 (higher is better)",
}
MARKERS = "osD^vP<X>*h"
SIZE_INCHES, DPI = (11, 8.5), 100
LEGEND_COLUMNS = 5

Lines = Mapping[str, Sequence[str]]  # by each line's name, the rows that it joins


def draw(title: str, rows: Rows, lines: Lines) -> Figure:
    """A row without a rate, such as the source, is a level across the panel. Upright bars are the intervals."""
    figure = Figure(SIZE_INCHES, DPI, layout="constrained")
    figure.suptitle(title, parse_math=False)
    for axes, (column, heading) in zip(figure.subplots(2, 2, sharex=True).flat, PANELS.items(), strict=True):
        _frame(axes, heading, column)
        _fill(axes, column, rows, lines)
    legend = figure.legend(figure.axes[0].lines, lines, loc="outside lower center", ncols=LEGEND_COLUMNS, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def as_png(figure: Figure) -> bytes:
    figure.savefig(file := io.BytesIO(), format="png")
    return file.getvalue()


def _frame(axes: Axes, heading: str, column: str) -> None:
    axes.set(title=heading, xlabel="bit/s", ylabel=column, xscale="log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(labelbottom=True)
    axes.grid(alpha=0.3)


def _fill(axes: Axes, column: str, rows: Rows, lines: Lines) -> None:
    for number, (names, marker) in enumerate(zip(lines.values(), cycle(MARKERS))):
        judged = [rows[name] for name in names if column in rows[name]]
        points = sorted((row["bit/s"], row[column]) for row in judged if row.get("bit/s"))
        if judged and not points:
            axes.axhline(judged[0][column], color=f"C{number}", linestyle="--")
        else:
            style = "-" if len(names) > 1 else ""
            axes.plot([x for x, _ in points], [y for _, y in points], f"C{number}{marker}{style}", markersize=7)
            for x, y in points:
                if isinstance(y, Estimate):
                    axes.vlines(x, y.low, y.high, f"C{number}", alpha=0.5)
    if not any(column in row for row in rows.values()):
        axes.text(0.5, 0.5, "not judged", horizontalalignment="center", transform=axes.transAxes)
        axes.set_yticks([])
