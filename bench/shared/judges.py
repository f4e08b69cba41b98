"""Figures of quality. They are models' estimates, not a listening test. All audio is mono, at 16 kHz."""

import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import cached_property
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np

from bench.shared.cache import Cache
from bench.shared.clips import RATE, Clip, digits_apart
from bench.shared.distance import edits
from bench.shared.intervals import bootstrap
from codec import CodecError
from codec.language.characters import fold
from codec.language.definition import Language

Clips = Sequence[np.ndarray]

WHISPER = "openai/whisper-small"
WAV2VEC2, WAV2VEC2_SHORTEST = "facebook/wav2vec2-base-960h", 400  # samples, for its first frame
BATCH = 8
MOST_TOKENS = 80
EMBEDDED_DBFS = -30
OPINION_PEAK, OPINION_EVERY = 0.7, 3
FEWEST_VOICED_FRAMES = 21


class Judges:
    """Compare decoded clips with their sources. Each model is loaded once, when first needed.

    Each figure comes with its confidence interval, as an `Estimate`.
    """

    def __init__(
        self,
        sources: Sequence[Clip],
        *,
        by_digit: bool = False,
        cache: Cache | None = None,
        language: Language | str = "en",
    ) -> None:
        """`language` is that of the speech. Given by its code alone, its numbers are not read as words."""
        self.sources = [clip.samples.astype(np.float32) for clip in sources]
        self.speakers, self.texts = np.array([clip.speaker for clip in sources]), [clip.text for clip in sources]
        self.by_digit, self.cache = by_digit, cache or Cache()
        self.language, self.code = language, language if isinstance(language, str) else language.code

    def transcripts(self, clips: Clips) -> list[str]:
        judge = f"{WHISPER} {MOST_TOKENS}" if self.code == "en" else f"{WHISPER} {MOST_TOKENS} {self.code}"
        return [text.decode() for text in self.cache.each(judge, clips, self._hear, BATCH)]

    def word_errors(self, clips: Clips) -> float:
        """Whisper's, in %."""
        return self._error_rate(self.transcripts(clips))

    def second_word_errors(self, clips: Clips) -> float:
        """Those of wav2vec 2.0, which shares nothing with the large recogniser, and has no language model."""
        return self._error_rate([self.cache.one(WAV2VEC2, clip, self._spell).decode() for clip in clips])

    def voice(self, clips: Clips) -> dict[str, float]:
        """Likeness to the source, and how often the right speaker is nearest, each enrolled on their other clips."""
        sources, decoded = self._source_voices, self._embed(clips)
        spoke = np.unique(self.speakers)[:, None] == self.speakers
        tried, hits = np.flatnonzero(spoke.sum(axis=1) @ spoke > 1), []
        for clip in tried:
            enrolled = (spoke & (np.arange(len(clips)) != clip)) @ sources
            hits.append(100 * spoke[(enrolled @ decoded[clip] / np.linalg.norm(enrolled, axis=1)).argmax(), clip])
        likeness = {"sim": bootstrap(np.einsum("cd,cd->c", sources, decoded), self.speakers)}
        return likeness | ({"spk_top1": bootstrap(hits, self.speakers[tried])} if hits else {})

    def opinion(self, clips: Clips) -> float:
        """DNSMOS P.808."""
        levelled = (clip * OPINION_PEAK / max(abs(clip).max(), 1e-9) for clip in clips[::OPINION_EVERY])
        ratings = [float(self.cache.one("DNSMOS P.808", clip, self._rate)) for clip in levelled]
        return bootstrap(ratings, self.speakers[::OPINION_EVERY])

    def second_opinion(self, clips: Clips) -> float:
        """Distill-MOS, which hears the buzz of a vocoder that DNSMOS lets pass."""
        ratings = [float(self.cache.one("Distill-MOS", clip, self._rate_again)) for clip in clips[::OPINION_EVERY]]
        return bootstrap(ratings, self.speakers[::OPINION_EVERY])

    def melody(self, clips: Clips) -> float:
        """The median over clips of the correlation of log F0, by WORLD's DIO, where both are voiced."""
        import pyworld

        correlations = []
        for pair in self._paired(clips):
            f0_hz = np.array([pyworld.dio(signal.astype(float), RATE, frame_period=10)[0] for signal in pair])
            both = f0_hz[:, f0_hz.all(axis=0)]
            correlations.append(np.corrcoef(np.log(both))[0, 1] if both.shape[1] >= FEWEST_VOICED_FRAMES else 0)
        return bootstrap(np.nan_to_num(correlations), self.speakers, np.median)

    def envelope(self, clips: Clips) -> float:
        from pystoi import stoi

        return bootstrap([stoi(*pair, RATE) for pair in self._paired(clips)], self.speakers)

    def _error_rate(self, transcripts: Sequence[str]) -> float:
        """In %. No clip counts for more errors than it has words, since Whisper can run on without end."""
        pairs = [(self._words(a), self._words(b)) for a, b in zip(self.texts, transcripts, strict=True)]
        counts = [(min(edits(truth, heard), len(truth)), len(truth)) for truth, heard in pairs]
        if not any(words for _, words in counts):
            raise CodecError("bad_manifest", "word errors need the clips' texts, and they have none")
        return bootstrap(counts, self.speakers, lambda drawn: 100 * drawn[:, 0].sum() / max(drawn[:, 1].sum(), 1))

    def _words(self, text: str) -> list[str]:
        if self.code != "en":  # without accents, which transcripts often lack
            words = re.findall(r"\w+", text.lower()) if isinstance(self.language, str) else self.language.words_of(text)
            return [fold(word) for word in words]
        return digits_apart(text) if self.by_digit else list(self._processor.tokenizer.normalize(text).split())

    def _paired(self, clips: Clips) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(a, np.r_[b, np.zeros_like(a)][: len(a)]) for a, b in zip(self.sources, clips, strict=True)]

    @cached_property
    def _processor(self) -> Any:
        import transformers

        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        return transformers.AutoProcessor.from_pretrained(WHISPER)

    @cached_property
    def _whisper(self) -> Any:
        import torch
        import transformers

        load = transformers.AutoModelForSpeechSeq2Seq.from_pretrained
        if torch.cpu._is_avx512_bf16_supported():  # in 16 bits, torch's fused attention is the slower kind
            return load(WHISPER, dtype=torch.bfloat16, attn_implementation="eager")
        return load(WHISPER, dtype=torch.float32)

    def _hear(self, clips: Clips) -> list[bytes]:
        processor, model = self._processor, self._whisper
        mels = processor(list(clips), sampling_rate=RATE, return_tensors="pt").input_features.to(model.dtype)
        tokens = model.generate(mels, language=self.code, task="transcribe", max_new_tokens=MOST_TOKENS)
        return [text.encode() for text in processor.batch_decode(tokens, skip_special_tokens=True)]

    @cached_property
    def _wav2vec2(self) -> Any:
        import transformers

        transformers.logging.set_verbosity_error()
        return transformers.AutoProcessor.from_pretrained(WAV2VEC2), transformers.AutoModelForCTC.from_pretrained(
            WAV2VEC2
        )

    def _spell(self, clip: np.ndarray) -> bytes:
        """One clip at a time, since padding changes what this model hears."""
        import torch

        processor, model = self._wav2vec2
        padded = np.pad(clip, (0, max(WAV2VEC2_SHORTEST - len(clip), 0)))
        with torch.inference_mode():
            letters = model(**processor(padded, sampling_rate=RATE, return_tensors="pt")).logits.argmax(dim=-1)
        return str(processor.batch_decode(letters)[0]).encode()

    @cached_property
    def _distill_mos(self) -> Any:
        if not find_spec("distillmos"):
            raise CodecError("missing_extra", "mos2 needs Distill-MOS: pip install --no-deps distillmos xls-r-sqa")
        # It imports torchaudio for its own command line alone, and few builds of that fit a given torch.
        stand_in = ModuleType("torchaudio")
        sys.modules.setdefault("torchaudio", stand_in)
        try:
            import distillmos
        finally:
            if sys.modules["torchaudio"] is stand_in:
                del sys.modules["torchaudio"]
        with redirect_stdout(sys.stderr):  # it names its weights' file
            return distillmos.ConvTransformerSQAModel().eval()

    def _rate_again(self, clip: np.ndarray) -> bytes:
        import torch

        with torch.inference_mode():
            return repr(self._distill_mos(torch.tensor(clip, dtype=torch.float32)[None]).item()).encode()

    def _rate(self, clip: np.ndarray) -> bytes:
        from speechmos import dnsmos

        return repr(float(dnsmos.run(clip, RATE)["p808_mos"])).encode()

    @cached_property
    def _source_voices(self) -> np.ndarray:
        return self._embed(self.sources)

    @cached_property
    def _embedder(self) -> Any:
        import resemblyzer

        return resemblyzer.VoiceEncoder("cpu", verbose=False)

    def _embed(self, clips: Clips) -> np.ndarray:
        levelled = (clip * 10 ** (EMBEDDED_DBFS / 20) / max(np.sqrt(np.mean(clip**2)), 1e-9) for clip in clips)
        voices = [self.cache.one("Resemblyzer", clip.astype(np.float32), self._voice_of) for clip in levelled]
        return np.array([np.frombuffer(voice, "<f4") for voice in voices])

    def _voice_of(self, clip: np.ndarray) -> bytes:
        return bytes(self._embedder.embed_utterance(clip).astype("<f4").tobytes())
