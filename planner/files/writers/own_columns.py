"""The columns that came in with sites, on their way out again."""

from collections.abc import Iterable
from itertools import count


def without_clashes(headings: Iterable[str], ours: Iterable[str]) -> dict[str, str]:
    """Return a unique name for each heading, not among `ours`. Like a GIS, it ignores case."""
    theirs, taken = dict.fromkeys(headings), set(map(_plain, ours))
    wanted, names = set(map(_plain, theirs)), {}
    for heading in theirs:
        name = heading if heading.strip() else "Column"
        if _plain(name) in taken:
            numbered = (f"{name} ({number})" for number in count(2))
            name = next(each for each in numbered if _plain(each) not in taken | wanted)
        names[heading] = name
        taken.add(_plain(name))
    return names


def _plain(heading: str) -> str:
    return heading.strip().casefold()
