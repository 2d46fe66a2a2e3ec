"""What is assumed, and where it comes from."""

import re
from pathlib import Path

import streamlit as st

PACKAGED = Path(__file__).parents[1] / "method"  # a wheel carries the manual's pages here
FOLDER = PACKAGED if PACKAGED.is_dir() else Path(__file__).parents[2] / "docs" / "method"


def render() -> None:
    chapters = dict(_chapter(path) for path in sorted(FOLDER.glob("*.md")))
    st.title("What is assumed, and where it comes from", anchor=False)
    if chapters:
        for tab, text in zip(st.tabs(list(chapters)), chapters.values(), strict=True):
            with tab.container(width=860):
                _show(text)


def _show(text: str) -> None:
    """Links to other files of the manual lead nowhere here, so only their words stay. Its own pictures are shown."""
    for index, part in enumerate(re.split(r"(?m)^!\[[^\]]*\]\(([\w-]+\.(?:png|svg))\)$", text)):
        if index % 2:
            st.image(FOLDER / part)
        else:
            st.markdown(re.sub(r"!?\[([^\]]+)\]\((?!https?://|#)[^)]*\)", r"\1", part))


def _chapter(path: Path) -> tuple[str, str]:
    """The title and the rest."""
    title, _, text = path.read_text(encoding="utf-8").partition("\n")
    return title.lstrip("# "), text
