"""Results as a notebook shows them: tables, and a program as a graph. All text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

# A step: the position of its left operand, its operation and the position of its right operand.
Step = tuple[int, str, int]

SHOWN_ROWS = 100
DRAWN_STEPS = 60
_SHOWN_CHARACTERS = 200
_LABEL_DIGITS = 16
# In pixels: from one row of the graph to the next, of a node, and of one digit.
_ROW, _NODE_HEIGHT, _DIGIT = 52, 24, 9


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "…"
    # A notebook would typeset what stands between dollar signs.
    return escape(text).replace("$", "<span>$</span>")


def table(header: Sequence[str], rows: Iterable[Sequence[object]], count: int) -> str:
    """The first of `count` rows, which are all that `rows` need give."""
    lines = ["<tr>" + "".join(f"<th>{_cell(name)}</th>" for name in header) + "</tr>"]
    lines += ["<tr>" + "".join(f"<td>{_cell(value)}</td>" for value in row) + "</tr>" for row in rows]
    more = f"<p>The first {SHOWN_ROWS} of {count} rows.</p>" if count > SHOWN_ROWS else ""
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>{more}'


def _label(value: int) -> str:
    return str(value) if abs(value) < 10**_LABEL_DIGITS else f"{value.bit_length()} bits"


def graph(values: Sequence[int], steps: Sequence[Step]) -> str:
    """An SVG with a row for each step. The arcs to a value come from its left and right operands."""
    labels = ["1"] + [
        f"{_label(value)}  ({symbol.replace('*', '×').replace('-', '−')})"
        for value, (_, symbol, _) in zip(values[1:], steps, strict=True)
    ]
    half_widths = [8 + _DIGIT * len(label) // 2 for label in labels]
    longest_arc = max((node - min(a, b) for node, (a, _, b) in enumerate(steps, 1)), default=0)
    middle = max(half_widths) + 24 + 14 * longest_arc
    shapes = []
    for node, (left, _, right) in enumerate(steps, 1):
        for operand, side in ((left, -1), (right, 1)):
            start, end = (middle + side * half_widths[at] for at in (operand, node))
            bend = middle + side * (max(half_widths[operand : node + 1]) + 12 + 16 * (node - operand))
            top, bottom = _ROW * operand + _ROW // 2 + 4, _ROW * node + _ROW // 2 - 4
            shapes.append(
                f'<path d="M{start} {top}C{bend} {top} {bend} {bottom} {end} {bottom}" fill="none"/>'
            )
            shapes.append(f'<path d="M{end} {bottom}l{7 * side} -4v8z" fill="#777"/>')
    for node, (label, half_width) in enumerate(zip(labels, half_widths, strict=True)):
        centre = _ROW * node + _ROW // 2
        shapes.append(
            f'<rect x="{middle - half_width}" y="{centre - _NODE_HEIGHT // 2}" width="{2 * half_width}" '
            f'height="{_NODE_HEIGHT}" rx="6" fill="{"#ffe9b0" if node == len(steps) else "#eef3fb"}"/>'
            f'<text x="{middle}" y="{centre + 5}" fill="#111" stroke="none">{escape(label)}</text>'
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{2 * middle}" height="{_ROW * len(labels)}" '
        f'font-family="monospace" font-size="14" text-anchor="middle" stroke="#777">{"".join(shapes)}</svg>'
    )
