"""Notices and errors as a caller in Python expects them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from planner.errors import PlannerError

_FLAG = re.compile(r"(?<=[( ])--([a-z]+(?:-[a-z]+)*)(?=[),. ])")
_KEYWORDS = {"planar": "geographic=False", "geographic": "geographic=True", "range": "link_range="}
_CALLER = 4  # frames up: past this module, contextlib and the library's function


@contextmanager
def as_warnings(category: type[Warning]) -> Iterator[list[str]]:
    """Give a list whose notices become warnings, also before an error that they may explain."""
    notices: list[str] = []
    try:
        yield notices
    except PlannerError as error:
        error.args = (_with_keywords(str(error)),)
        raise
    finally:
        for notice in notices:
            warnings.warn(_with_keywords(notice), category, stacklevel=_CALLER)


def _with_keywords(message: str) -> str:
    """Return the message with the library's keywords in place of the command line's flags."""
    return _FLAG.sub(lambda flag: _KEYWORDS.get(flag[1], f"{flag[1].replace('-', '_')}="), message)
