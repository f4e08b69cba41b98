"""One form for the ways in which a word of any alphabet may be typed. Accents are kept."""

import unicodedata

_REPLACEMENTS = {
    **dict.fromkeys("‘’‛ʼ′´`", "'"),
    **dict.fromkeys("‐‑‒–−", "-"),
    **dict.fromkeys("º˚", "°"),
    **{"℃": "°C", "℉": "°F"},
}


def plain(text: str) -> str:
    """Composed, with ASCII digits, apostrophes and hyphens, single spaces, and no ligatures or invisible characters."""
    table = {ord(character): _plain(character) for character in set(text) if not character.isascii()}
    return " ".join(unicodedata.normalize("NFC", text.translate(table)).split())


def word_form(typed: str) -> str:
    return unicodedata.normalize("NFC", plain(typed).lower())


def one_word(typed: str) -> str:
    word = word_form(typed)
    if not word or " " in word or not word.isprintable():
        raise ValueError(f"{typed!r} is not one word")
    return word


def shape(text: str) -> str:
    """The text with "a" for each letter and "m" for each combining mark, since `re` has no class for those."""
    kinds = {ord(character): unicodedata.category(character)[0] for character in set(text)}
    return text.translate({code: "a" if kind == "L" else "m" for code, kind in kinds.items() if kind in "LM"})


def _plain(character: str) -> str:
    if character in _REPLACEMENTS:
        return _REPLACEMENTS[character]
    category = unicodedata.category(character)
    if category == "Cf":
        return ""
    if category == "Nd":
        return str(unicodedata.digit(character))
    if category in ("Lu", "Ll", "Lt") or "\uff01" <= character <= "\uff5e":  # the full-width forms of ASCII
        return unicodedata.normalize("NFKC", character)
    return character
