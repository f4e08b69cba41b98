"""The word boundaries of `phovo align` beside those of pocketsphinx."""

import argparse
import re
import warnings
from difflib import SequenceMatcher

import numpy as np

from bench.peers import sphinx
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, read_clips
from bench.shared.tables import print_table
from codec import CodecError, CodecWarning
from codec.analysis.analyser import Analyser
from codec.cli.align import FIRMNESS, TRUST
from codec.inspection.tiers import word_intervals
from codec.io.samples import Audio
from codec.model import open_model
from codec.score.editing import joined

NEAR_S = (0.02, 0.05, 0.1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)


def run(arguments: argparse.Namespace) -> None:
    clips, gaps_s, unplaced = read_clips(arguments.manifest, arguments.every), [], 0
    for clip in clips:
        if not (theirs := sphinx.align(clip.samples, " ".join(re.findall(r"[\w']+", clip.text.lower())))):
            unplaced += 1
            continue
        with warnings.catch_warnings(action="ignore", category=CodecWarning):
            analyser = Analyser(
                open_model(arguments.model), clip.text, trust=TRUST, firmness=FIRMNESS, only_aligns=True
            )
            ours = word_intervals(joined(analyser.scores(Audio.of(clip.samples, RATE))))
        own_s = np.full((len(theirs), 2), np.inf)  # a word that we do not place misses by far
        matcher = SequenceMatcher(None, [w.label for w in theirs], [w.label for w in ours], autojunk=False)
        for a, b in ((block.a + n, block.b + n) for block in matcher.get_matching_blocks() for n in range(block.size)):
            own_s[a] = theirs[a].start_s - ours[b].start_s, theirs[a].end_s - ours[b].end_s
        gaps_s += abs(own_s).ravel().tolist()
    if not gaps_s:
        raise CodecError("bad_manifest", f"{arguments.manifest}: pocketsphinx could align none of its clips")
    print(f"{len(gaps_s)} starts and ends of words. pocketsphinx could not align {unplaced} of {len(clips)} clips.\n")
    print_table("Within", {f"{1000 * s:.0f} ms": {"%": 100 * np.mean(np.array(gaps_s) <= s + 1e-6)} for s in NEAR_S})
