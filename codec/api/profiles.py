"""Making a speaker's profile, and opening one."""

import os
from collections.abc import Iterable
from pathlib import Path

from codec.analysis.profile import Profile
from codec.api.arguments import checked_format
from codec.bitstream.tables import Tables
from codec.errors import CodecError, warn
from codec.io.files import read_file
from codec.model import ModelPath, open_model
from codec.model.layout import lay_out_phrases
from codec.model.timeline import check_score
from codec.score import Score

ProfileSource = bytes | bytearray | memoryview | str | os.PathLike[str] | None
LEAST_SPEECH_S, ENOUGH_SPEECH_S = 2.0, 20.0


def learn_profile(
    scores: Score | Iterable[Score], *, model: ModelPath = None, stream_format: int | None = None
) -> bytes:
    """A profile of one speaker, from the scores that `analyze` gives for about a minute of their speech.

    Streams that are made with it have its `stream_format`, unless they name one. That is by default the model's newest.
    """
    opened = open_model(model)
    tables = (
        opened.tables if stream_format is None else opened.tables_for(checked_format(stream_format, opened.formats))
    )
    phrases = []
    for score in scores if isinstance(scores, Iterable) else [scores]:
        check_score(score)
        phrases += [phrase for phrase in lay_out_phrases(score, tables) if phrase.spoken.any()]
    seconds = sum(phrase.spoken.sum() for phrase in phrases) * tables.acoustics.analysis.frame_s
    if seconds < LEAST_SPEECH_S:
        raise CodecError("bad_profile", f"{seconds:.1f} s of speech is too little for a profile; give about a minute")
    if seconds < ENOUGH_SPEECH_S:
        message = f"the profile rests on only {seconds:.0f} s of speech; a minute gives a better one"
        warn("short_profile", message)
    return Profile.learn(phrases, tables).to_bytes()


def open_profile(source: ProfileSource, tables: Tables) -> Profile | None:
    """The profile in those bytes, or in the file at that path; or None for None."""
    if source is None:
        return None
    if isinstance(source, bytes | bytearray | memoryview):
        name, data = "the profile", bytes(source)
    elif isinstance(source, str | os.PathLike):
        name, data = f"{source}:", read_file(Path(source))
    else:
        raise CodecError("bad_profile", f"a profile is bytes or a path, not {type(source).__name__}")
    try:
        return Profile.from_bytes(data, tables)
    except CodecError as error:
        raise CodecError(error.code, f"{name} {error}") from None
