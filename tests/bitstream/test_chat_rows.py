"""Lines of armour that a gateway has folded, labelled or split into numbered parts, in both languages."""

import pytest

import codec
from codec.bitstream.armour import find_armoured, find_lines
from tests.support.chats import gathered_by_javascript
from vectors.answers import FOLDER

NOTE, OTHER = ((FOLDER / "ordinary" / f"{name}.phv").read_bytes() for name in ("rate-100", "rate-130"))
FORMS = [
    "{part}",
    "> {part}",
    "({n}/{count}) {part}",
    "[{n}/{count}]{part}",
    "{part} ({n} of {count})",
    "{n}/{count}: {part}",
    "Team1: {part}",
    "<Team1> {part}",
    "Part {n}: {part}",
    "12:0{n} {part}",
    "[31/12/2026, 12:0{n}] Team1: ({n}/{count}) {part}",
]


def rows_of(note, safe, form, count=3):
    line = codec.armor(note, safe=safe)
    parts = [line[len(line) * n // count : len(line) * (n + 1) // count] for n in range(count)]
    return [form.format(part=part, n=n, count=count) for n, part in enumerate(parts, 1)]


def chats(safe):
    """Each as its rows, the notes in it, and how many more are damaged."""
    for form in FORMS:
        yield ["hello", *rows_of(NOTE, safe, form), "did you get that?"], [NOTE], 0
    (a1, a2, a3), (b1, b2, b3) = (rows_of(note, safe, "Team1: ({n}/{count}) {part}") for note in (NOTE, OTHER))
    yield [a3, a1, "Team1: wait", a2], [NOTE], 0
    yield [a1, b1, a2, b2, b3, a3], [NOTE, OTHER], 0
    yield [a1, a3, b1, b2, b3], [OTHER], 1
    yield [a1, a1, a2, a2, a3], [NOTE], 0
    yield [" ".join(rows_of(NOTE, safe, "({n}/{count}) {part}"))], [NOTE], 0
    backwards = [row for note in (NOTE, OTHER) for row in rows_of(note, safe, "({n}/{count}) {part}", 7)][::-1]
    yield backwards, [OTHER, NOTE], 0
    turns = zip(rows_of(NOTE, safe, "Ann: {part}"), rows_of(OTHER, safe, "Bob: {part}"), strict=True)
    yield [row for turn in turns for row in turn], [NOTE, OTHER], 0


@pytest.mark.parametrize("safe", [False, True])
def test_a_split_line_is_put_together_again(safe):
    for rows, notes, damaged in chats(safe):
        found, count = find_armoured("\r\n".join(rows))
        assert (list(dict.fromkeys(found)), count) == (notes, damaged), rows


def test_javascript_puts_the_same_lines_together():
    cases = [*chats(safe=False), *chats(safe=True)]
    gathered = gathered_by_javascript(["\r\n".join(rows) for rows, _, _ in cases])
    assert gathered == [[[note] for note in notes] for _, notes, _ in cases]


@pytest.mark.parametrize("form", ["{part}", "Team1: ({n}/{count}) {part}"])
@pytest.mark.parametrize("safe", [False, True])
def test_a_split_line_that_lacks_a_part_is_damaged(refused, safe, form):
    with refused("damaged"):
        codec.decode("\n".join(rows_of(NOTE, safe, form)[::2]))


@pytest.mark.parametrize("chat", ["what is this PHV9 thing you keep sending", "PHV9 stuff again", "1%Vegan or 50% off"])
def test_chat_about_the_opening_is_no_damaged_line(refused, chat):
    with refused("not_a_stream"):
        codec.decode(chat)


def test_a_line_has_the_name_that_its_row_or_one_above_gives():
    line = codec.armor(NOTE)
    text = f"{line}\n[31/12/2026, 8:15 PM] Zoë K: hear: {line}\n{line}\n12:01 <bo> {line}\n1/2/26 9:00 - KD7: {line}"
    assert [each.name for each in find_lines(text)[0]] == ["", "Zoë K", "Zoë K", "bo", "KD7"]


def test_many_numbered_rows_are_searched_without_trying_every_combination():
    """There are over 10¹⁸ of them."""
    rows = [f"({n}/40) %VHello" for _ in range(8) for n in range(1, 41)]
    assert find_armoured("\n".join(rows))[0] == []
