"""Scores as JSON files, which `encode` writes and reads, and `decode` speaks."""

from pathlib import Path

from codec.model.timeline import check_score
from codec.score import Score

EXTENSION = ".json"
IGNORED_BYTES = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # white space, and what Unicode's encodings add to ASCII


def names_score(name: str) -> bool:
    return Path(name).suffix.lower() == EXTENSION


def holds_score(data: bytes) -> bool:
    """Whether an input is meant as a score, sound or not. Other JSON, such as a chat's export, may hold armour."""
    signs = data.translate(None, IGNORED_BYTES)
    return signs.startswith(b"{") and b'"phones":' in signs


def parse_score(data: bytes) -> Score:
    score = Score.from_json(data)
    check_score(score)
    return score
