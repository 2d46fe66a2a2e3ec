"""A map as a still picture in SVG, which prints sharply and needs no script."""

import math
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from dashboard.maps.layers import Layer
from dashboard.maps.plane import box_around, unit_metres
from dashboard.maps.shapes import Shapes
from dashboard.widgets import theme

WIDTH, MOST_HEIGHT, MARGIN = 720, 520, 22
LETTER_PIXELS = 5.8


def picture(shapes: Shapes, layers: Sequence[Layer], title: str) -> str:
    """Areas, lines, dots and labels, each row in its first style."""
    left, top, right, bottom = box_around(shapes.extent)
    scale = min((WIDTH - 2 * MARGIN) / (right - left), (MOST_HEIGHT - 2 * MARGIN) / (bottom - top), 2**-3)
    height = max(round((bottom - top) * scale) + 2 * MARGIN, 160)
    shift = np.array([WIDTH, height]) / 2 - np.array([left + right, top + bottom]) / 2 * scale
    parts: list[str] = []
    for layer in layers:
        placed = [[np.reshape(part, (-1, 2)) * scale + shift for part in shape] for shape in layer.shapes]
        parts += _labels(layer, placed, height) if layer.kind == "labels" else _shapes(layer, placed)
    if metres := unit_metres(shapes.community):
        length = 10 ** math.floor(math.log10(150 * metres / scale))
        words = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        parts.append(
            f'<path d="M8 {height - 12}v5h{length * scale / metres:.1f}v-5" fill="none" stroke="{theme.INK}"/>'
        )
        parts.append(f'<text x="11" y="{height - 12}" font-size="10">{words}</text>')
    return f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'


def _shapes(layer: Layer, placed: list[list[np.ndarray]]) -> Iterator[str]:
    sizes, style_of = np.broadcast_to(layer.sizes, len(layer)), np.broadcast_to(layer.style, len(layer))
    for index, style in enumerate(layer.styles):
        rows = np.flatnonzero(style_of == index).tolist()
        if layer.kind == "dots":
            marks = [
                f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{sizes[row]:.1f}"/>' for row in rows for x, y in placed[row][0]
            ]
        else:
            paths = (
                "".join("M" + " ".join(f"{at:.1f}" for at in part.ravel()) for part in placed[row]) for row in rows
            )
            marks = [f'<path d="{path}"/>' for path in paths]
        if marks:
            dash = " ".join(map(str, style.get("dash", ()))) or "none"
            yield (
                f'<g fill="{style.get("fill", "none")}" fill-rule="evenodd" stroke="{style.get("stroke", "none")}" '
                f'stroke-width="{style.get("width", 1)}" stroke-dasharray="{dash}">{"".join(marks)}</g>'
            )


def _labels(layer: Layer, placed: list[list[np.ndarray]], height: int) -> Iterator[str]:
    """In order, as far as they fit."""
    taken: list[tuple[float, float, float, float]] = []
    angles, style_of = np.broadcast_to(layer.sizes, len(layer)), np.broadcast_to(layer.style, len(layer))
    for text, [[[x, y]]], angle, index in zip(layer.texts, placed, angles, style_of, strict=True):
        style, half = layer.styles[index], len(text) * LETTER_PIXELS / 2
        across, down = abs(math.cos(angle)) * half + 7, abs(math.sin(angle)) * half + 7
        inside = 0 < x < WIDTH and down < y < height - down
        x, y = float(np.clip(x, across, WIDTH - across)), y if style.get("faint") else y - 13
        if inside and not any(abs(x - a) < across + c and abs(y - b) < down + d for a, b, c, d in taken):
            taken.append((x, y, across, down))
            yield (
                f'<text class="label" transform="translate({x:.0f} {y:.0f}) rotate({math.degrees(angle):.0f})" '
                f'style="font:{style["font"]} Helvetica,Arial,sans-serif">{escape(text)}</text>'
            )
