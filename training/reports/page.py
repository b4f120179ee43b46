"""The parts of a report. All text is escaped here, and plots are embedded."""

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from datetime import datetime
from html import escape
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edge import __version__
from edge.base.arrays import Array
from edge.base.storage import write_atomically

# Okabe and Ito's colours, which people with colour blindness can tell apart, and two more.
COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
    "#999933",
    "#882255",
    "#777777",
)
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2227; background: #fff; max-width: 56rem;
       margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2.2rem 0 .3rem } img { max-width: 100% } footer { color: #59636b; margin: 3rem 0 }
.table { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
table { font-size: 14px; white-space: nowrap }
th, td { text-align: left; padding: .25rem .9rem .25rem 0; border-bottom: 1px solid #dde2e6 }
.good, .weak, .unverified, .unusable { padding: .6rem 1rem; border-left: .4rem solid }
.good { background: #e6f4ee; border-color: #009e73 } .unusable { background: #fbe9e0; border-color: #d55e00 }
.weak, .unverified { background: #fdf3dc; border-color: #e69f00 }
"""

matplotlib.rcParams.update(
    {
        "svg.fonttype": "none",
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
)


def new_figure(width_inches: float = 9, height_inches: float = 3.2) -> Figure:
    return Figure((width_inches, height_inches), layout="constrained")


def heat_map(
    axes: Axes, shares: Array, rows: Sequence[str], columns: Sequence[str], *, lowest: float = 0
) -> None:
    axes.imshow(shares, cmap="Blues", vmin=lowest, vmax=1, aspect="auto")
    axes.set_yticks(range(len(rows)), rows)
    axes.set_xticks(range(len(columns)), columns, rotation=30 if len("".join(columns)) > 36 else 0)
    for row, line in enumerate(shares):
        for column, share in enumerate(line):
            colour = "white" if share > lowest + 0.6 * (1 - lowest) else "black"
            axes.text(column, row, f"{share:.0%}", ha="center", va="center", color=colour)


class Page:
    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []
        self.text(f"Made on {datetime.now():%Y-%m-%d at %H:%M}.")

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str, style: str = "") -> None:
        pieces = escape(text).split("`")
        marked = "".join(f"<code>{piece}</code>" if n % 2 else piece for n, piece in enumerate(pieces))
        self._parts.append(f'<p class="{escape(style)}">{marked}</p>')

    def terms(self, meanings: Mapping[str, str]) -> None:
        self.heading("Terms")
        pairs = (f"<dt><b>{escape(term)}</b></dt><dd>{escape(text)}</dd>" for term, text in meanings.items())
        self._parts.append(f"<dl>{''.join(pairs)}</dl>")

    def table(self, rows: Sequence[Sequence[object]]) -> None:
        """The first row holds the headings."""
        lines = [
            "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row)
            for tag, row in zip(["th", *["td"] * len(rows)], rows, strict=False)
        ]
        self._parts.append(f'<div class="table"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>')

    def plot(self, figure: Figure, description: str) -> None:
        drawn = io.BytesIO()
        # The browser draws the text, so letters that matplotlib's font lacks do no harm.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            figure.savefig(drawn, format="svg", metadata={"Date": None})
        source = base64.b64encode(drawn.getvalue()).decode()
        self._parts.append(f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{source}">')

    def html(self) -> str:
        lines = [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{self._title}</title><style>{_STYLE}</style><h1>{self._title}</h1>",
            *self._parts,
            f"<footer>Made by eeg-edge {__version__}, which is not a medical device.</footer></html>",
        ]
        return "\n".join(lines)

    def save(self, path: Path) -> None:
        write_atomically(path, self.html().encode(errors="replace"))
