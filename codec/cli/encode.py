"""`phovo encode`: recordings or scores to streams or packets, from files or live from a pipe; or to scores."""

import argparse
import os
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from codec.analysis.analyser import Analyser
from codec.analysis.recognition import moonshine
from codec.analysis.recognition.recognisers import AUTO, BUILTIN
from codec.api.decoder_options import DecoderOptions
from codec.api.encoder import analyser_for, encode_audio
from codec.api.encoder_options import EncoderOptions
from codec.api.live import Encoder
from codec.bitstream.lpc import ORDERS, USUAL_ORDER
from codec.bitstream.modes import MODES, PHONETIC
from codec.bitstream.received_input import read_files
from codec.cli import batch, console, outputs, scores, streams
from codec.cli.console import STANDARD, positive
from codec.cli.decode import write_speech
from codec.cli.pipe import Pipe
from codec.cli.recordings import open_recording
from codec.cli.shown import NO_SPEECH, SIZE_SHOWN, shown, shown_phrase
from codec.errors import CodecError, warn
from codec.io.read_audio import EXTENSIONS, raw_samples
from codec.model import SHIPPED, open_model
from codec.model.timeline import LONGEST_SCORE_S
from codec.score.editing import joined

PREVIEW_RATE = 16000
LIVE_OPTIONS = ("bitrate", "checksum", "model", "profile", "mode", "lpc_order", "stream_format", "vocabulary")
WHOLE_RECORDING_OPTIONS = ("max_bytes", "packet_bytes", "preview", "armor", "text", "strict", "score")
STREAM_OPTIONS = (*streams.OPTIONS, "profile", "preview")  # they make no sense for an output that is a score
RECORDING_OPTIONS = ("raw", "text", "recognizer", "vocabulary", "strict", "score")  # nor these for such an input
RAW_EXTENSIONS = (".raw", ".pcm")
MANIFEST_EXTENSIONS = (".tsv", ".csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "sources",
        metavar="IN",
        nargs="+",
        help="recordings, scores (.json), folders or manifests; - for standard input",
    )
    add("target", metavar="OUT", help="the stream, usually .phv; a folder, for several; - for standard output")
    streams.add_arguments(parser)
    add("--raw", metavar="HZ", type=positive, help="IN is mono 16-bit samples; from standard input, they go out live")
    add("--text", metavar="TEXT", help="what is said: the words; or a .txt file; or - for standard input")
    add("--recognizer", metavar="NAME", help="auto (default), builtin, medium[:MODEL], large[:MODEL] or gaussian")
    add("--vocabulary", metavar="FILE", help="names, call signs and phrases to expect, one on each line")
    add("--strict", action="store_true", help="refuse, in place of warning, when the words are likely to be wrong")
    add("--score", action="store_true", help="write the unquantised score as JSON, as for an OUT that ends in .json")
    add("--preview", metavar="FILE", help="also write what the receiver will hear")
    add(
        "--mode",
        choices=MODES,
        default=PHONETIC.name,
        help="lpc takes any language, at 2400 bit/s; reference is for study",
    )
    add("--lpc-order", metavar="N", type=int, help=f"from {ORDERS[0]} to {ORDERS[-1]} (default: {USUAL_ORDER})")
    add("--quiet", action="store_true", help="show only warnings and refusals")
    outputs.add_force(parser)
    console.add_jobs(parser)
    console.add_profile(parser)
    console.add_model(parser)


def run(arguments: argparse.Namespace) -> int:
    streams.apply_link(arguments)
    source, target = arguments.sources[0], arguments.target
    is_batch = _is_batch(arguments)
    arguments.score = _writes_scores(arguments, is_named_so=not is_batch and scores.names_score(target))
    if is_batch:
        return _run_batch(arguments)
    if arguments.text:
        _read_text(source, arguments)
    analyser, options = _prepare(arguments)
    if _is_live(arguments, options):
        _send_live(arguments)
        return 0
    line = encode_file(source, target, arguments)
    _tell_of_recogniser([batch.Task(source, target, arguments.text)], analyser, options, arguments)
    if line:
        console.tell(line)
    return 0


def encode_file(source: str, target: str, arguments: argparse.Namespace) -> str:
    """Encode one recording or score, and give the line to show: its size and words, or nothing with `--quiet`."""
    _check_outputs(source, target, arguments)
    encode = _encode_score if scores.names_score(source) else _encode_recording
    parts, words = encode(source, arguments)
    if arguments.preview is not None:
        decoder = DecoderOptions(PREVIEW_RATE, None, arguments.model, arguments.profile)
        write_speech(arguments.preview, read_files(parts, decoder.model), decoder, not arguments.quiet)
    streams.write(parts, target, arguments)
    if arguments.quiet:
        return ""
    size = streams.describe_size(parts, arguments)
    return f"{size}: {words or NO_SPEECH}" if MODES[arguments.mode].has_score else size


def recogniser_note(analyser: Analyser) -> str:
    """Which recogniser ran, and how to get a better one if the default could be."""
    note = f"phovo: the recognizer is {analyser.recogniser_name}"
    if analyser.recognizer is None and analyser.recogniser_name == BUILTIN and analyser.model.folder == SHIPPED:
        install = "" if moonshine.is_installed() else 'pip install ".[medium]" in a clone, and '
        return f"{note}; medium gets about half as many wrong: {install}run `phovo models fetch`"
    return note


def _encode_score(source: str, arguments: argparse.Namespace) -> tuple[list[bytes], str]:
    """The stream or packets for a score's file, and its words."""
    if flag := streams.first_given(arguments, RECORDING_OPTIONS):
        raise CodecError("bad_option", f"{source}: is a score already, and {flag} is for recordings")
    with console.about(source):
        score = scores.parse_score(console.read_input(source))
        return streams.encode_score(score, arguments, mode=arguments.mode, lpc_order=arguments.lpc_order), shown(score)


def _encode_recording(source: str, arguments: argparse.Namespace) -> tuple[list[bytes], str]:
    """The stream, the packets or the score's JSON for a recording, and its words."""
    analyser, options = _prepare(arguments)
    shows_progress = arguments.jobs == 1 and not arguments.quiet
    with (
        open_recording(source, arguments.raw, shows_progress=shows_progress) as audio,
        threadpool_limits(1, user_api="blas"),  # our matrices are too small to gain, and its idle threads spin
    ):
        if arguments.score:
            score = joined(analyser.scores(audio, LONGEST_SCORE_S))
            return [f"{score.to_json()}\n".encode()], shown(score)
        said = []
        parts = encode_audio(audio, analyser, options, lambda phrase: said.append(shown_phrase(phrase)))
    return parts, " ".join(filter(None, said))


def _prepare(arguments: argparse.Namespace) -> tuple[Analyser, EncoderOptions]:
    """The analyser and the options, which are checked on the way."""
    options = streams.encoder_options(arguments, mode=arguments.mode, lpc_order=arguments.lpc_order)
    analyser = analyser_for(options, arguments.text, arguments.recognizer, arguments.vocabulary, arguments.strict)
    return analyser, options


def _read_text(source: str, arguments: argparse.Namespace) -> None:
    """Replace `--text` by the words that it stands for. A line that a command showed loses its size."""
    if source == arguments.text == STANDARD:
        raise CodecError("bad_option", "standard input cannot be both the recording and the text; name a file for one")
    text, text_source = console.read_words(arguments.text, open_model(arguments.model).language.code_page)
    _check_outputs(source, arguments.target, arguments, text_source)
    arguments.text = SIZE_SHOWN.sub("", text)


def _tell_of_recogniser(
    plan: list[batch.Task], analyser: Analyser, options: EncoderOptions, arguments: argparse.Namespace
) -> None:
    is_recognised = any(task.text is None and not scores.names_score(task.source) for task in plan)
    if is_recognised and options.mode.has_words and not arguments.quiet:
        console.tell(recogniser_note(analyser))


def _writes_scores(arguments: argparse.Namespace, is_named_so: bool) -> bool:
    """Whether the outputs are scores. A stream's options outweigh an output's name, but conflict with `--score`."""
    flag = streams.first_given(arguments, STREAM_OPTIONS)
    if not flag and arguments.mode != PHONETIC.name:
        flag = f"--mode {arguments.mode}"
    if not flag:
        return arguments.score or is_named_so
    if arguments.score:
        raise CodecError("bad_option", f"{flag} is for streams, and --score writes none")
    if is_named_so:
        message = f"{arguments.target}: gets a stream and not a score, since {flag} is for streams"
        warn("bad_option", message)
    return False


def _check_outputs(source: str, target: str, arguments: argparse.Namespace, text_source: str | None = None) -> None:
    inputs = source, text_source, arguments.profile, arguments.vocabulary
    if arguments.score:
        outputs.check_output(target, outputs.SCORE, arguments.force, *inputs, is_text=True)
    else:
        streams.check_output(target, arguments, *inputs)
    if arguments.preview is not None:
        if os.path.realpath(arguments.preview) == os.path.realpath(target):
            raise CodecError("unwritable", f"{arguments.preview}: is the stream's output; name another preview")
        outputs.check_output(arguments.preview, outputs.SOUND, arguments.force, *inputs)


def _is_batch(arguments: argparse.Namespace) -> bool:
    """Whether OUT is a folder with an output for each input. One recording's packets may also go to a folder."""
    source, *others = arguments.sources
    if others or _is_manifest(source) or os.path.isdir(source):
        return True
    return batch.is_folder(arguments.target) and not arguments.packet_bytes


def _is_manifest(source: str) -> bool:
    return Path(source).suffix.lower() in MANIFEST_EXTENSIONS


def _run_batch(arguments: argparse.Namespace) -> int:
    """A manifest's texts are used, unless a recogniser is named or the mode has no score."""
    if arguments.text or arguments.preview:
        raise CodecError("bad_option", "--text and --preview are for one recording, and one output file")
    analyser, options = _prepare(arguments)
    extension = scores.EXTENSION if arguments.score else streams.extension(arguments)
    if all(map(_is_manifest, arguments.sources)):
        has_texts = options.mode.has_score and arguments.recognizer is None
        plan = batch.planned_from(arguments.sources, arguments.target, extension, has_texts)
    elif any(map(_is_manifest, arguments.sources)):
        raise CodecError("bad_option", "manifests and other inputs cannot be mixed; give them in two runs")
    else:
        wanted = RAW_EXTENSIONS if arguments.raw else EXTENSIONS
        plan = batch.planned(arguments.sources, arguments.target, wanted, extension, [scores.EXTENSION])
    _tell_of_recogniser(plan, analyser, options, arguments)
    kind = outputs.SCORE if arguments.score else outputs.stream_kind(arguments.model)
    return batch.run_all(encode_file, plan, kind, arguments)


def _is_live(arguments: argparse.Namespace, options: EncoderOptions) -> bool:
    """Whether raw samples come on standard input, and no option needs the whole recording."""
    if not (arguments.raw and arguments.sources == [STANDARD] and options.mode.can_be_live):
        return False
    return arguments.recognizer in (None, AUTO, BUILTIN) and not streams.first_given(arguments, WHOLE_RECORDING_OPTIONS)


def _send_live(arguments: argparse.Namespace) -> None:
    """Encode raw samples from standard input as they arrive, and write the bytes at once."""
    _check_outputs(STANDARD, arguments.target, arguments)
    options = {name: getattr(arguments, name) for name in LIVE_OPTIONS}
    warm_up = Encoder(arguments.raw, **options)
    encoder = Encoder(arguments.raw, **options)
    with Pipe() as pipe, console.output(arguments.target, is_live=True) as file:
        warm_up.feed(np.random.default_rng(0).normal(0, 0.1, arguments.raw // 5))
        warm_up.finish()  # loads the recogniser while the first words are spoken
        for samples in raw_samples(pipe, arguments.raw):
            file.write(encoder.feed(samples))
            file.flush()
        file.write(encoder.finish())
