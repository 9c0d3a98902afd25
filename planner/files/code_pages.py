"""Which legacy code page a text is in."""

import re

# The code pages that Windows and old Macs write. Western comes first, and wins a tie.
CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850",
)  # fmt: skip


def guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^\x00-\x3f]*[\x80-\xff][^\x00-\x3f]*", data[:50_000]))
    best = from_bytes(words, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else CODE_PAGES[0]
