"""Which legacy code page a text is in.

A site list has few words, too few for charset-normalizer's statistics to tell the European pages
apart. So each is first tested against the alphabets of the languages that use it.
"""

import re

# In order of preference, for the texts that fit several.
_ALPHABETS = (
    ("cp1252", "äöüßé"),  # German
    ("cp1252", "àâçéèêëîïôùûüœ"),  # French
    ("cp1252", "áéíñóúüàèòïç"),  # Spanish, Catalan
    ("cp1252", "áàâãçéêíóôúü"),  # Portuguese, whose õe is taken out first
    ("cp1252", "àèéìòù"),  # Italian
    ("cp1252", "åæøäöéü"),  # Nordic
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1254", "çğıiöşüâîû\u0307"),  # Turkish
    ("cp1252", "áðéíóúýþæö"),  # Icelandic
    ("cp1250", "áčďéěíňóřšťúůýžäľĺôŕ"),  # Czech, Slovak
    ("cp1250", "áéíóöőúüű"),  # Hungarian
    ("cp1250", "ăâîşţ"),  # Romanian
    ("cp1250", "čćđšž"),  # Croatian, Slovene
    ("cp1257", "ąčęėįšųūžāēģīķļņ"),  # Lithuanian, Latvian
    ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšž"),  # several Western languages at once
)
_SIGNS = "°ºª´’‘“”–—…€£§©®±µ²·×«»\xa0"
_OTHER_PAGES = [
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030",
    "cp949", "cp950", "mac_roman", "cp850",
]  # fmt: skip
_WORD = re.compile(rb"[^\x00-\x3f]+")
_LONG_RUN = re.compile(rb"[\x80-\xff]{4}")


def guess_code_page(data: bytes) -> str:
    words = [word for word in _WORD.findall(data) if not word.isascii()][:2000]
    text = b" ".join(words)[:50_000]
    # A Latin script has its accented letters among plain ones.
    if len(_LONG_RUN.findall(text)) <= len(words) / 20:
        for code_page, alphabet in _ALPHABETS:
            if _is_spelled_with(text.decode(code_page, "replace"), alphabet):
                return code_page
    elif _is_cyrillic(text.decode("cp1251", "replace")):
        return "cp1251"

    from charset_normalizer import from_bytes

    best = from_bytes(text, cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else "cp1252"


def _is_spelled_with(text: str, alphabet: str) -> bool:
    # Within a word, º is no ordinal but another page's letter.
    text = re.sub(r"(?<=[a-z]{2})[ºª£](?=\w)|[ºª£](?=[a-z]{2})", "\ufffd", text)
    text = text.lower().replace("õe", "")
    special = [sign for sign in text if not sign.isascii() and sign not in _SIGNS]
    return sum(sign not in alphabet for sign in special) <= len(special) / 50


def _is_cyrillic(text: str) -> bool:
    words = re.findall(r"[^\x00-\x7f]+", text)
    cased = sum(word.istitle() or word.islower() or word.isupper() for word in words)
    letters = "".join(words).lower()
    vowels = sum(map(letters.count, "аеёиоуыэюяіїє")) / len(letters)
    if len(re.findall("[^а-яёіїєґў]", letters)) > len(letters) / 10:
        return False
    return cased >= 0.9 * len(words) and not text.islower() and 0.25 <= vowels <= 0.6
