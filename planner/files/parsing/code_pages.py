"""Which legacy code page a text is in."""

import re

# Not the Baltic page, which the detector also sees in short Nordic and French lists.
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874",
    "cp932", "gb18030", "cp949", "cp950", "mac_roman",
)  # fmt: skip
# Most legacy lists are Western, and a few Italian or Nordic names fit other pages nearly as well.
_PRIORS: dict[str | None, float] = {"cp1252": 1.5}
# Words with spaces between them. What follows a number, as in 50.37°N, would pass for Korean.
_PHRASE = re.compile(rb"(?<![0-9@-\xff])[@-\xff][ @-\xff]*")


def guess_code_page(data: bytes) -> str:
    """Return the name of the code page that best fits the words in `data`."""
    import chardet  # slow to import

    # The rest of a site list, which is plain ASCII, would drown its few accented names.
    found = chardet.detect_all(
        b" ".join(phrase for phrase in _PHRASE.findall(data) if not phrase.isascii()),
        ignore_threshold=True,
        include_encodings=_CODE_PAGES,
        prefer_superset=True,
        compat_names=False,
        empty_input_encoding="cp1252",
    )
    best = max(found, key=lambda each: each["confidence"] * _PRIORS.get(each["encoding"], 1))
    return best["encoding"] or "cp1252"
