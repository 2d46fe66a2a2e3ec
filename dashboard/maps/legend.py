"""Legends, which stand under their map."""

from collections.abc import Sequence
from html import escape
from typing import Literal

import streamlit as st


def swatch(shape: Literal["area", "line", "dashes", "dot", "ring", "tie"], colour: str, meaning: str) -> str:
    return f'<span><i class="{shape}" style="background:{colour}"></i>{escape(meaning)}</span>'


def ramp(colours: Sequence[str], title: str, low: str, high: str) -> str:
    bar = f'<i class="ramp" style="background:linear-gradient(to right,{",".join(colours)})"></i>'
    return f"<span>{escape(title)}: {escape(low)} {bar} {escape(high)}</span>"


def show(*entries: str) -> None:
    st.html(f'<div class="legend">{"".join(entries)}</div>')
