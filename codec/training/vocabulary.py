"""Which words a model knows."""

import re
from collections import ChainMap, Counter
from collections.abc import Iterable, Mapping, Sequence

from codec.bitstream.alphabets import MOST_VARIANTS
from codec.language.lexicon import Lexicon, Pronunciation
from codec.training.dictionary import dictionary, parse_pronunciation
from codec.training.ngrams import Text
from codec.training.radio import radio_words

Pronunciations = Mapping[str, Sequence[Pronunciation]]

SPELLING = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*")

# Wanted whatever the texts say, beside the words of the radio grammar.
ESSENTIAL = """
    trillion fortieth fiftieth sixtieth seventieth eightieth ninetieth hundredth thousandth millionth billionth
    dozen triple plus dot dash slash alfa fife affirm squawk unreadable repeater klick sos hypothermia resupply
    northbound southbound eastbound westbound campsite walkie talkie gigabyte okay ok um uh hmm
    wifi gps app apps smartphone selfie podcast bluetooth usb sms youtube whatsapp instagram netflix spotify
    texting texted hashtag online offline email login username inbox ipad iphone meme crypto bitcoin ai uber
    voicemail screenshot hotspot lockdown laptop drone google facebook
"""
# Words that the dictionary lacks, or lacks a way of saying. The pronunciations are model-written.
ADDITIONS = {
    "airbnb": "EH1 R B IY2 EH0 N B IY1",
    "callsign": "K AO1 L S AY2 N",
    "casevac": "K AE1 Z IH0 V AE2 K",
    "chatbot": "CH AE1 T B AA2 T",
    "covid": "K OW1 V IH0 D",
    "cpr": "S IY2 P IY2 AA1 R",
    "ebike": "IY1 B AY2 K",
    "ebook": "IY1 B UH2 K",
    "emoji": "IH0 M OW1 JH IY0",
    "eta": "IY2 T IY2 EY1",
    "gigahertz": "G IH1 G AH0 HH ER2 T S",
    "helipad": "HH EH1 L IH0 P AE2 D",
    "juliett": "JH UW2 L IY0 EH1 T",
    "kilohertz": "K IH1 L AH0 HH ER2 T S",
    "klicks": "K L IH1 K S",
    "lima": "L IY1 M AH0",
    "livestream": "L AY1 V S T R IY2 M",
    "medevac": "M EH1 D IH0 V AE2 K",
    "nought": "N AO1 T",
    "papa": "P AH0 P AA1",
    "quadrillion": "K W AA0 D R IH1 L Y AH0 N",
    "quebec": "K EH0 B EH1 K",
    "readback": "R IY1 D B AE2 K",
    "rv": "AA2 R V IY1",
    "satnav": "S AE1 T N AE2 V",
    "securite": "S EY0 K Y UH2 R IH0 T EY1",
    "sitrep": "S IH1 T R EH2 P",
    "tiktok": "T IH1 K T AA2 K",
    "touchscreen": "T AH1 CH S K R IY2 N",
    "trillionth": "T R IH1 L Y AH0 N TH",
    "uhf": "Y UW2 EY2 CH EH1 F",
    "vhf": "V IY2 EY2 CH EH1 F",
    "vlog": "V L AA1 G",
    "waypoint": "W EY1 P OY2 N T",
    "waypoints": "W EY1 P OY2 N T S",
    "webcam": "W EH1 B K AE2 M",
    "wi": "W AY1",
    "wilco": "W IH1 L K OW0",
    "xray": "EH1 K S R EY2",
    "z": "Z EH1 D",
    "zeroth": "Z IH1 R OW0 TH",
}


def english_pronunciations() -> Pronunciations:
    known = dictionary()
    added = {
        word: list(dict.fromkeys([*known.get(word, []), parse_pronunciation(sounds.split())]))
        for word, sounds in ADDITIONS.items()
    }
    return ChainMap(added, known)  # type: ignore[arg-type]  # it only writes to the first


def essential_words() -> list[str]:
    return [*radio_words(), *ESSENTIAL.split(), *ADDITIONS]


def word_frequencies(text: Text) -> dict[str, float]:
    counts = Counter(word for sentence in text for word in sentence)
    total = counts.total()
    return {word: count / total for word, count in counts.items()}


def choose_lexicon(
    frequencies: Sequence[Mapping[str, float]],
    weights: Sequence[float],
    pronunciations: Pronunciations,
    size: int,
    essential: Iterable[str] = (),
) -> Lexicon:
    """All essential words, and up to `size` in all of the words that are commonest in the weighted sources."""
    chosen = set(essential)
    mixed = dict.fromkeys(chosen, 0.0)
    for source, weight in zip(frequencies, weights, strict=True):
        for word, frequency in source.items():
            mixed[word] = mixed.get(word, 0.0) + weight * frequency
    ranked = sorted(mixed, key=lambda word: (-mixed[word], word))
    others = [word for word in ranked if word not in chosen and SPELLING.fullmatch(word) and word in pronunciations]
    chosen.update(others[: max(size - len(chosen), 0)])
    return Lexicon.of({word: pronunciations[word][:MOST_VARIANTS] for word in ranked if word in chosen})
