"""What every map is made of. `web/types.js` has the same shapes for the browser."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from dashboard.maps.plane import Shape
from engine.arrays import Floats, Ints

Style = Mapping[str, Any]
HIDDEN = -1


@dataclass(frozen=True, eq=False)
class Layer:
    kind: Literal["areas", "lines", "dots", "labels", "grid"]
    shapes: Sequence[Shape]
    styles: Sequence[Style]  # later ones are drawn on top
    style: Ints | int = 0  # each row's, at first
    sizes: Floats | float = 0.0  # a dot's radius in pixels, or a label's angle
    texts: Sequence[str] = ()  # tooltips, or the labels themselves, as plain text
    picks: Sequence[str] = ()  # what a click on each row reports
    changes: Floats = field(
        default_factory=lambda: np.empty((0, 3))
    )  # day, row and style; of one day's, the last holds

    def __len__(self) -> int:
        return len(self.texts if self.kind == "grid" else self.shapes)

    def becoming(self, style: Ints | int, days: Floats | float, rows: Ints | None = None) -> "Layer":
        """These rows, or all, take this style on these days. An infinite day never comes."""
        more = np.column_stack(np.broadcast_arrays(days, np.arange(len(self)) if rows is None else rows, style))
        return replace(self, changes=np.concatenate([self.changes, more[np.isfinite(more[:, 0])]]))

    def plain(self) -> dict[str, Any]:
        """In the types that JSON has."""
        changes = self.changes[np.argsort(self.changes[:, 0], kind="stable")].tolist()
        return vars(self) | {
            "style": np.broadcast_to(self.style, len(self)).tolist(),
            "sizes": np.broadcast_to(self.sizes, len(self)).round(2).tolist(),
            "changes": [[round(day, 8), int(row), int(style)] for day, row, style in changes],
        }


def spots(points: Ints) -> list[Shape]:
    return points[:, None].tolist()


def pick_names(kind: Literal["component", "zone", "facility", "tie"], rows: Ints) -> list[str]:
    return [f"{kind}:{row}" for row in rows.tolist()]
