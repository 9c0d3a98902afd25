"""The manual's pages as text, and a search through them."""

import re
from pathlib import Path
from typing import NamedTuple

from planner.gui.look.assets import RESOURCES

FOLDER = RESOURCES / "manual"


class Section(NamedTuple):
    """One heading of a manual page, with the text under it."""

    page: Path
    heading: str
    text: str = ""


def pages() -> dict[Path, str]:
    """Return the title of each manual page by its path, in the order of the contents page."""
    contents = FOLDER / "README.md"
    links = re.findall(r"\[([^]]+)\]\(([\w-]+\.md)\)", contents.read_text(encoding="utf-8"))
    return {contents: "Contents"} | {FOLDER / name: title for title, name in links}


def sections() -> list[Section]:
    """Return every section of every page, without the targets of its links."""
    found = []
    for page in pages():
        # Code is indented, so that a comment in it is not taken for a heading.
        parts = page.read_text(encoding="utf-8").split("```")
        parts[1::2] = [code.replace("\n", "\n ") for code in parts[1::2]]
        _, *pieces = re.split(r"^#+ (.*)$", "".join(parts), flags=re.MULTILINE)
        for heading, text in zip(pieces[::2], pieces[1::2], strict=True):
            found.append(Section(page, heading.replace("`", ""), re.sub(r"\]\([^)]*\)", "", text)))
    return found


def matching(among: list[Section], words: list[str]) -> list[Section]:
    """Return the sections that have all the words, ranked by hits in the heading, then the text."""

    def counts(text: str) -> list[int]:
        return [text.casefold().count(word.casefold()) for word in words]

    found = [each for each in among if all(counts(f"{each.heading} {each.text}"))]
    return sorted(found, key=lambda each: (-sum(counts(each.heading)), -min(counts(each.text))))
