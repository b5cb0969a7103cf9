"""Bar charts as SVG, with Testfloor's bars picked out."""

from typing import NamedTuple

WIDTH, LABELS, LONGEST_BAR, ROW = 640, 170, 390, 24
OURS, OTHERS = "#1f6feb", "#9aa4af"


class Panel(NamedTuple):
    title: str
    bars: dict[str, float]


def draw(panels: list[Panel]) -> str:
    shapes, y = [], 0
    for title, bars in panels:
        y += ROW + 10
        shapes.append(f'<text x="12" y="{y}" font-weight="bold">{title}</text>')
        for name, value in bars.items():
            y += ROW
            length = round(LONGEST_BAR * value / max(bars.values()))
            colour = OURS if name.startswith("Testfloor") else OTHERS
            shapes += [
                f'<text x="{LABELS - 8}" y="{y}" text-anchor="end">{name}</text>',
                f'<rect x="{LABELS}" y="{y - 13}" width="{length}" height="17" fill="{colour}"/>',
                f'<text x="{LABELS + length + 6}" y="{y}">{value:,.0f}</text>',
            ]
    size = f'width="{WIDTH}" height="{y + ROW}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *shapes, "</svg>\n"])
