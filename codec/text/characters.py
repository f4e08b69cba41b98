"""One spelling for all the ways in which keyboards and editors write the same character."""

import re
import unicodedata

SIGNS = "°£€¥₹¢§±×÷²³−"  # beyond ASCII, and spoken
FOREIGN = rf"[^\x00-\x7f{SIGNS}]"  # in folded text, a letter or mark of another alphabet

# Latin letters that Unicode does not take apart into a letter and an accent.
_LETTERS = {"ß": "ss", "æ": "ae", "œ": "oe", "þ": "th", "ŋ": "ng"} | dict(zip("øłđðħŧıəɛɔ", "olddhtieeo", strict=True))
_REPLACEMENTS = {
    **{letter.upper(): plain.upper() for letter, plain in _LETTERS.items() if letter not in "ßı"},
    **_LETTERS,
    **dict.fromkeys("‘’‛ʼʻʹ′´`", "'"),
    **dict.fromkeys("“”„″", '"'),
    **dict.fromkeys("‐‑‒–", "-"),
    **dict.fromkeys("⁄∕", "/"),
    **dict.fromkeys("º˚", "°"),
    **{sign: sign for sign in SIGNS},
    **{"ẞ": "SS", "℃": "°C", "℉": "°F", "№": "No.", "ℹ": " "},
}
_ACCENT_OR_SELECTOR = re.compile(
    "[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)


def fold(text: str) -> str:
    """Leave ASCII, SIGNS and the letters of other alphabets. Case is kept; emoji and line ends become spaces."""
    text = unicodedata.normalize("NFC", text)
    table = {ord(character): _fold(character) for character in set(text) if not character.isascii()}
    return " ".join(text.translate(table).split())


def _fold(character: str) -> str:
    if character in _REPLACEMENTS:
        return _REPLACEMENTS[character]
    category, parts = unicodedata.category(character), unicodedata.normalize("NFKD", character)
    if category == "Cf" or _ACCENT_OR_SELECTOR.match(character):
        return ""
    if category == "Nd":
        return str(unicodedata.digit(character))
    if category == "So":
        return " "
    if character.isascii():
        return character
    plain = "".join(map(_fold, parts)) if parts != character else character
    if category == "No":  # "1½" is not 11/2
        return f" {plain}" if plain.isascii() else " "
    if plain.isascii() or plain in SIGNS:
        return plain
    return unicodedata.normalize("NFKC", character) if category[0] in "LM" else " "
