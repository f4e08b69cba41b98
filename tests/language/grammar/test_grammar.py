import re
from contextlib import suppress
from functools import partial
from itertools import product
from math import log

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec.devices.grammars import compile_grammar
from codec.io.files import decode_text
from codec.language.grammar.jsgf import parse_rules
from codec.language.grammar.network import START, Grammar
from codec.language.grammar.writer import format_rules

LAMPS = """#JSGF V1.0 UTF-8 en;
grammar home.lamps;
/* Two
   commands. */
public <switch> = [please] turn (on {1} | off {0}) <lamps.lamp>;  // any lamp
public <count> = "lamp number" <digit>+ {last};
<lamp> = /3/ café | /1/ hall;
<digit> = 1 | 2;
"""


def plain(text):
    return Grammar.of(parse_rules(text), lambda token: [[(word,)] for word in token.lower().split()])


def accepts(grammar, words):
    with suppress(codec.CodecError):
        return grammar.sentence([(word, [(word,)]) for word in words]) == list(words)
    return False


def path(grammar, text):
    node, steps = START, []
    for word in text.split():
        steps.append(next(step for step in grammar.leaving[node] if step.word == word))
        node = steps[-1].target
    return [*steps, grammar.endings[node]]


def doubling(depth, last):
    """A grammar whose rules each use the next one twice."""
    rules = "".join(f"<{n}> = <{n + 1}> <{n + 1}>;" for n in range(depth))
    return f"public <a> = x <0> y; {rules} <{depth}> = {last};"


def joined(parts, jsgf, regex):
    return f"({jsgf.join(own for own, _ in parts)})", f"(?:{regex.join(own for _, own in parts)})"


EXPANSIONS = st.recursive(
    st.sampled_from([("a", "a"), ("b", "b"), ("c", "c"), ("<NULL>", "(?:)"), ("<VOID>", "(?!)")]),
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=3).map(lambda parts: joined(parts, " ", "")),
        st.lists(inner, min_size=2, max_size=3).map(lambda parts: joined(parts, "|", "|")),
        inner.map(lambda part: (f"[{part[0]}]", f"(?:{part[1]})?")),
        inner.map(lambda part: (f"{part[0]} {{tag}}", part[1])),
        st.tuples(inner, st.sampled_from("*+")).map(lambda x: (x[0][0] + x[1], f"(?:{x[0][1]}){x[1]}")),
    ),
    max_leaves=8,
)


@settings(max_examples=200)
@given(EXPANSIONS)
def test_a_grammar_has_the_sentences_of_its_regular_expression(expansion):
    grammar = plain(f"public <s> = z | <inner> <inner>; <inner> = {expansion[0]};")
    for words in (words for length in range(1, 5) for words in product("abc", repeat=length)):
        assert accepts(grammar, words) == bool(re.fullmatch(f"(?:{expansion[1]}){{2}}", "".join(words)))


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*';=|*+()[]<>{}/"\n', "<a>", "<b>", "public <a> =", "x", "/2/", "/*", "#JSGF"])))
def test_any_text_is_a_grammar_or_is_refused_by_its_line(pieces):
    try:
        assert plain(text := " ".join(pieces)).steps
    except codec.CodecError as error:
        assert 1 <= int(re.match(r"line (\d+): ", str(error))[1]) <= text.count("\n") + 1


def test_a_sentence_carries_its_rule_its_tags_and_its_weights():
    grammar = plain(LAMPS)
    for text, marks, weight in (
        ("please turn off hall", ["switch", "0"], 1 / 3),
        ("turn on café", ["switch", "1"], 1),
        ("lamp number 2 1", ["count", "last"], 1),
    ):
        steps = path(grammar, text)
        assert [mark for step in steps for mark in step.marks] == marks
        assert sum(step.log_weight for step in steps) == pytest.approx(log(weight))
        assert " ".join(step.shown for step in steps if step.shown) == text


@pytest.mark.parametrize(
    ("written", "tag"), [("{a{b}", "a{b"), (r'{ {"n": 1\} }', '{"n": 1}'), (r"{a\\}", "a\\"), ("{;|// *}", ";|// *")]
)
def test_a_tag_ends_at_the_first_closing_brace_without_a_backslash(written, tag):
    assert path(plain(f"public <a> = x {written} y;"), "x y")[0].marks == ("a", tag)


@given(EXPANSIONS, st.text(max_size=5), st.floats(0, 1e30))
def test_rules_that_are_written_out_read_back_the_same(expansion, text, weight):
    odd = "".join(f"\\{character}" for character in text if character.isascii() and character != "\r")
    rules = parse_rules(f'public <s> = /{weight}/ "{odd}" {{{odd}}} | /2/ <t>; <t> = {expansion[0]};')
    without_lines = partial(re.sub, r"line=\d+", "")
    assert without_lines(repr(parse_rules(format_rules(rules)))) == without_lines(repr(rules))


def test_a_rule_may_end_with_itself():
    grammar = plain("public <list> = a | a and <other>; <other> = b <list>;")
    assert accepts(grammar, "a and b a and b a".split())
    assert not accepts(grammar, "a and b".split())


def test_a_weight_of_zero_is_never_taken():
    assert {step.word for step in plain("public <a> = /0/ x | /0.5f/ y;").steps} == {"y"}


def test_many_tagged_words_in_a_loop_stay_small():
    words = " | ".join(f"w{number} {{{number}}}" for number in range(2000))
    assert len(plain(f"public <a> = ({words})+;").steps) == 4000


@pytest.mark.parametrize(
    "saved",
    [
        LAMPS.encode("utf-8-sig"),
        LAMPS.encode("utf-16"),
        LAMPS.encode("cp1252"),
        LAMPS.replace("\n", "\r\n\r\n").encode(),
        LAMPS.replace("\n", "\r").encode(),
        LAMPS.replace("é", "e\u0301").encode(),
        LAMPS.replace('"lamp number"', "“lamp number”").encode(),
        LAMPS.replace("public", "PUBLIC").replace("turn", "Turn").replace("<digit>+", "<Digit>+").encode(),
        f"Lamps; the second try\n\n{LAMPS}".encode(),
        LAMPS.split("\n", 2)[2].encode(),
    ],
)
def test_a_grammar_as_people_save_it_is_the_same(saved):
    assert plain(decode_text(saved)) == plain(LAMPS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: no rule is public"),
        ("\n<a> = x;", "line 2: no rule is public"),
        ("public <a> = x\n  | <b>;", "line 2: there is no rule <b>"),
        ("public <a> = x;\n<unused> = <b>;", "line 2: there is no rule <b>"),
        ("public <a> = x;\n\n<a> = y;", "line 3: <a> is already defined on line 1"),
        ("public <a> = x\n\npublic <b> = y;", "line 1: a ; is missing"),
        ("grammar g\npublic <a> = x;", "line 1: a ; is missing"),
        ("public <a> = x\n\n", "line 1: expected ;"),
        ("public <a> = (x\n| y;", "line 2: expected ) for the ( of line 1"),
        ("/* a\nb */ public <a> = x | ;", "line 2: expected a word"),
        ("\nimport <other.*>;", "line 2: only a grammar in a file can import"),
        ("\npublic <a> = x <a> y | z;", "line 2: <a> may use itself only at its very end"),
        ("\npublic <a> = /2/ x | y;", "line 2: give every alternative a weight"),
        ("\npublic <a> = /-1/ x;", "line 2: a weight is a number"),
        ("public <a> = x;\n/* open", "line 2: this comment has no */"),
        ('public <a> =\n"x;', 'line 2: this " has no partner'),
        ("public <a> =\nx {tag;", "line 2: this { has no }"),
        ("public <a> = x {tag;\n<b> = y {other};", "line 1: this { has no } before the next rule"),
        (doubling(14, "<NULL>"), "over 200,000 parts"),
        (doubling(7, "<NULL> {tag}"), "over 100 tags"),
        (doubling(8, "[w | x | y | z]"), "over 50,000 words"),
        (f"public <{'a' * 201}> = x;", "at most 200 characters"),
        ("\npublic <a> = <VOID> x | <NULL>;", "line 2: no sentence"),
        ("\npublic <a> = on # the lamp\n;", "line 2: a comment starts with //"),
        ("\npublic <a> = (on, off);", "line 2: alternatives are parted by |"),
        ("\npublic <a> = [0-9];", "line 2: there are no ranges"),
        ("public <a> = " + "(" * 5000, "line 1: brackets lie more than"),
        ("public <a> = x" + "+" * 5000 + ";", "line 1: its rules lie too deep"),
        ("public <0> = <1>;" + "".join(f"<{n}> = <{n + 1}> <{n + 1}>;" for n in range(1, 40)) + "<40> = x;", "over"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_names_its_line(refused, text, message):
    with refused("bad_grammar", message):
        plain(text)


def test_tokens_are_read_as_the_language_reads_them(model):
    grammar = compile_grammar(model, parse_rules("public <a> = GO 12 kHz;"))
    assert [step.shown for step in path(grammar, "go twelve kilohertz")] == ["go", "12", "khz", ""]
    assert not accepts(grammar, "g o twelve kilohertz".split())


@pytest.mark.parametrize(("token", "sign"), [("-5", "minus"), ("−5", "negative"), ('"<5"', "less than")])
def test_a_sign_is_never_passed_over(model, token, sign):
    grammar = compile_grammar(model, parse_rules(f"public <a> = {token};"))
    assert accepts(grammar, [*sign.split(), "five"])
    assert not accepts(grammar, ["five"])


@pytest.mark.parametrize(
    ("token", "said"),
    [("mW", "milliwatts"), ("mA", "milliamps"), ("kΩ", "kilohms"), ("≤5", "at most five"), ('"5 A"', "five amps")],
)
def test_a_token_keeps_its_letter_case_and_its_signs(model, token, said):
    assert accepts(compile_grammar(model, parse_rules(f"public <a> = {token};")), said.split())


def test_all_words_that_cannot_be_said_are_named(refused, model):
    with refused("bad_grammar", "line 2: there is no pronunciation of 'стоп', '停止'"):
        compile_grammar(model, parse_rules("public <a> = stop\n| стоп\n| 停止;"))


def test_only_so_many_letters_are_sounded_out(refused, model):
    pronounce = model.rationed_pronounce("bad_grammar", 10)
    assert all(map(pronounce, ["zorblat", "zorblat", "understanding"]))
    with refused("bad_grammar", "the words that the lexicon lacks have over 10 letters"):
        pronounce("quorp")


def test_long_words_count_by_their_phones(refused, model):
    with refused("bad_grammar", "over 400,000 phones"):
        compile_grammar(model, parse_rules(doubling(12, "badomi" * 10)))


def test_a_stored_grammar_keeps_the_sentences_that_its_units_can_still_say(model):
    grammar = compile_grammar(model, parse_rules('public <a> = five | "500 mW";'), {"five"}, is_whole=False)
    assert [step.shown for step in grammar.steps] == ["five"]
