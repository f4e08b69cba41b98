"""`phovo encode`: recordings or scores to streams or packets, from files or live from a pipe; or to scores."""

import argparse
import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from codec.analysis.analyser import Analyser
from codec.analysis.recognition import moonshine
from codec.analysis.recognition.recognisers import AUTO, BUILTIN
from codec.api.decoder_options import DecoderOptions
from codec.api.encoder_options import EncoderOptions
from codec.api.encoding import as_sent, encode_audio, encode_scores, packetise, packetise_audio
from codec.api.live import Encoder
from codec.bitstream.lpc import ORDERS, USUAL_ORDER
from codec.bitstream.modes import MODES, PHONETIC
from codec.bitstream.received_input import read_files
from codec.cli import batch, console, scores
from codec.cli.console import STANDARD
from codec.cli.decode import write_speech
from codec.cli.pipe import Pipe
from codec.cli.recordings import open_recording
from codec.cli.shown import NO_SPEECH, SIZE_SHOWN, shown, size_shown
from codec.errors import CodecError, CodecWarning
from codec.io.files import make_folder, write_file
from codec.io.read_audio import EXTENSIONS, raw_samples
from codec.links.presets import PRESETS
from codec.model import SHIPPED
from codec.model.timeline import LONGEST_SCORE_S
from codec.score import Score
from codec.score.editing import joined

PREVIEW_RATE = 16000
SHARED = ("bitrate", "checksum", "model", "profile", "mode", "lpc_order", "stream_format")  # live use has these too
NEEDING_ALL = ("max_bytes", "packet_bytes", "preview", "armor", "text", "strict", "score")  # and cannot have these
FOR_STREAMS = "bitrate max_bytes link packet_bytes checksum armor profile preview stream_format".split()  # not scores
FOR_SOUND = ("raw", "text", "recognizer", "vocabulary", "strict", "score")
RAW_EXTENSIONS, MANIFEST_EXTENSIONS = (".raw", ".pcm"), (".tsv", ".csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, add_size = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add(
        "sources",
        metavar="IN",
        nargs="+",
        help="recordings, scores (.json), folders or manifests; - for standard input",
    )
    add("target", metavar="OUT", help="the stream, usually .phv; a folder, for several; - for standard output")
    add(
        "--bitrate",
        metavar="N",
        type=console.positive,
        help="bit/s to aim for, from about 50 to 1200 (default: 100; live 125)",
    )
    add_size("--max-bytes", metavar="N", type=console.positive, help="write the best stream of at most this size")
    add_size("--packet-bytes", metavar="N", type=console.positive, help="write packets of at most this size")
    add_size(
        "--link",
        metavar="NAME",
        type=str.lower,
        choices=PRESETS,
        help=f"write packets of the size and armour for one of {', '.join(PRESETS)}",
    )
    add("--message-id", metavar="N", type=int, help="for packets: 0 to 1023 (default: a hash of the speech)")
    add("--checksum", action=argparse.BooleanOptionalAction, help="spend two or three bytes, so that damage is noticed")
    add_armour = parser.add_mutually_exclusive_group().add_argument
    add_armour("--armor", action="store_true", help="write text, a packet to a line; sizes then count its characters")
    add_armour(
        "--safe-armor",
        dest="armor",
        action="store_const",
        const="safe",
        help="the same in letters and digits alone, which survive chat",
    )
    add(
        "--raw",
        metavar="HZ",
        type=console.positive,
        help="IN is mono 16-bit samples; from standard input, they go out live",
    )
    add("--text", metavar="WORDS", help="what is said, if you know it; or the line that was shown, mended")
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
    console.add_stream_format(parser)
    console.add_jobs(parser)
    console.add_profile(parser)
    console.add_model(parser)


def run(arguments: argparse.Namespace) -> int:
    if preset := PRESETS.get(arguments.link):
        arguments.packet_bytes, arguments.armor = preset.size, arguments.armor or preset.armor
    (source, *others), target = arguments.sources, arguments.target
    manifests = [name for name in arguments.sources if Path(name).suffix.lower() in MANIFEST_EXTENSIONS]
    is_batch = others or manifests or os.path.isdir(source) or (batch.is_folder(target) and not arguments.packet_bytes)
    arguments.score = _writes_scores(arguments, not is_batch and scores.names_score(target))
    analyser, options = _options(arguments)
    needs_all = any(getattr(arguments, name) for name in NEEDING_ALL) or arguments.recognizer not in (
        None,
        AUTO,
        BUILTIN,
    )
    if arguments.raw and source == STANDARD and options.mode.can_be_live and not (needs_all or is_batch):
        console.check_output(target, source, arguments.profile, arguments.vocabulary)
        _send_live(arguments)
        return 0
    if is_batch and (arguments.text or arguments.preview):
        raise CodecError("bad_option", "--text and --preview are for one recording, and one output file")
    plan = _planned(arguments, manifests, options) if is_batch else [batch.Task(source, target, arguments.text)]
    lines = [] if is_batch else [encode_file(source, target, arguments)]
    is_recognised = any(task.text is None and not scores.names_score(task.source) for task in plan)
    notes = [recogniser_note(analyser)] if options.mode.has_words and is_recognised else []
    for line in () if arguments.quiet else (*notes, *lines):
        console.tell(line)
    return batch.run_all(encode_file, plan, arguments) if is_batch else 0


def recogniser_note(analyser: Analyser) -> str:
    """Which recogniser ran, and how to get a better one if the default could be."""
    note = f"phovo: the recognizer is {analyser.recogniser_name}"
    if analyser.recognizer is None and analyser.recogniser_name == BUILTIN and analyser.model.folder == SHIPPED:
        install = "" if moonshine.is_installed() else 'pip install ".[medium]" in a clone, and '
        return f"{note}; medium gets about half as many wrong: {install}run `phovo models fetch`"
    return note


def encode_file(source: str, target: str, arguments: argparse.Namespace) -> str:
    """Encode one recording or score, and give the line to show: its size and words, or nothing with `--quiet`."""
    _check_outputs(source, target, arguments)
    (analyser, options), is_split, said = _options(arguments), bool(arguments.packet_bytes), []

    def watch(score: Score) -> Score:
        said.append(shown(score))
        return score

    if scores.names_score(source):
        if flag := _first_given(arguments, FOR_SOUND):
            raise CodecError("bad_option", f"{source}: is a score already, and {flag} is for recordings")
        with console.about(source):
            options = _options(arguments, score := scores.parse_score(console.read_input(source)))[1]
            sent = as_sent(watch(score), options)
            parts = (
                packetise([sent], options, sent.profile) if is_split else [encode_scores([sent], options, sent.profile)]
            )
    else:
        with open_recording(source, arguments.raw, shows_progress=arguments.jobs == 1 and not arguments.quiet) as audio:
            if arguments.score:
                parts = [f"{joined(map(watch, analyser.scores(audio, LONGEST_SCORE_S))).to_json()}\n".encode()]
            elif is_split:
                parts = packetise_audio(audio, analyser, options, watch)
            else:
                parts = [encode_audio(audio, analyser, options, watch)]
    if arguments.preview is not None:
        decoder = DecoderOptions(PREVIEW_RATE, None, arguments.model, arguments.profile)
        write_speech(arguments.preview, read_files(parts, options.model), decoder, not arguments.quiet)
    _write(parts, target, arguments)
    size = size_shown(parts, "characters" if arguments.armor else "bytes", is_split)
    if (preset := PRESETS.get(arguments.link)) and preset.modulation:
        size += f", {preset.airtime_s(parts):.2f} s on the air at {preset.modulation}"
    words = "" if not options.mode.has_score else f": {' '.join(filter(None, said)) or NO_SPEECH}"
    return "" if arguments.quiet else size + words


def _writes_scores(arguments: argparse.Namespace, is_named_so: bool) -> bool:
    """Whether the outputs are scores. A stream's options outweigh an output's name, but conflict with `--score`."""
    flag = _first_given(arguments, FOR_STREAMS) or f"--mode {arguments.mode}" * (arguments.mode != PHONETIC.name)
    if flag and arguments.score:
        raise CodecError("bad_option", f"{flag} is for streams, and --score writes none")
    if flag and is_named_so:
        message = f"{arguments.target}: gets a stream and not a score, since {flag} is for streams"
        warnings.warn(message, CodecWarning, stacklevel=2)
    return bool(arguments.score or (is_named_so and not flag))


def _first_given(arguments: argparse.Namespace, names: Sequence[str]) -> str:
    """The flag of the first of those options that was given, or an empty string."""
    given = (name for name in names if (value := getattr(arguments, name)) is not None and value is not False)
    return next((f"--{name.replace('_', '-')}" for name in given), "")


def _planned(arguments: argparse.Namespace, manifests: list[str], options: EncoderOptions) -> list[batch.Task]:
    """The tasks of a batch. A manifest's texts are used, unless a recogniser is named or the mode has no score."""
    extension = scores.EXTENSION if arguments.score else ".txt" if arguments.armor else ".phv"
    if not manifests:
        wanted = RAW_EXTENSIONS if arguments.raw else EXTENSIONS
        return batch.planned(arguments.sources, arguments.target, wanted, extension, [scores.EXTENSION])
    if manifests != arguments.sources:
        raise CodecError("bad_option", "manifests and other inputs cannot be mixed; give them in two runs")
    has_texts = options.mode.has_score and arguments.recognizer is None
    return batch.planned_from(manifests, arguments.target, extension, has_texts)


def _options(arguments: argparse.Namespace, score: Score | None = None) -> tuple[Analyser, EncoderOptions]:
    if arguments.message_id is not None and not arguments.packet_bytes:
        raise CodecError("bad_option", "--message-id is for packets; give --packet-bytes or --link too")
    given = {name: getattr(arguments, name) for name in (*SHARED, "armor", "message_id")}
    size = arguments.max_bytes or arguments.packet_bytes
    options = EncoderOptions(size=size, is_packets=bool(arguments.packet_bytes), score=score, **given)
    text = arguments.text and SIZE_SHOWN.sub("", arguments.text)
    return options.analyser(text, arguments.recognizer, arguments.vocabulary, arguments.strict), options


def _check_outputs(source: str, target: str, arguments: argparse.Namespace) -> None:
    preview = arguments.preview
    if not (arguments.packet_bytes and batch.is_folder(target)):
        console.check_output(
            target, source, arguments.profile, arguments.vocabulary, is_text=bool(arguments.armor or arguments.score)
        )
    elif os.path.lexists(Path(target)) and (not os.path.isdir(target) or os.listdir(target)):
        cause = "is not empty" if os.path.isdir(target) else "is no folder"
        raise CodecError("unwritable", f"{target}: {cause}; the packets need a folder of their own")
    if preview is not None:
        console.check_output(preview, source, arguments.profile, arguments.vocabulary)
        if os.path.realpath(preview) == os.path.realpath(target):
            raise CodecError("unwritable", f"{preview}: is the stream's output; name another preview")


def _write(parts: list[bytes], target: str, arguments: argparse.Namespace) -> None:
    """Write the stream or the packets: to one file, or a file for each packet if the target is a folder.

    Armour with `--max-bytes` gets no end of line, which the limit would not cover.
    """
    if arguments.packet_bytes and batch.is_folder(target):
        make_folder(Path(target))
        for place, part in enumerate(parts):
            write_file(Path(target, f"{place:05}{'.txt' if arguments.armor else '.phv'}"), part)
    else:
        console.write_output(
            target, b"".join(part + b"\n" * bool(arguments.armor and not arguments.max_bytes) for part in parts)
        )


def _send_live(arguments: argparse.Namespace) -> None:
    """Encode raw samples from standard input as they arrive, and write the bytes at once."""
    warm_up, encoder = (
        Encoder(arguments.raw, **{name: getattr(arguments, name) for name in (*SHARED, "vocabulary")}) for _ in "12"
    )
    with Pipe() as pipe, console.output(arguments.target, is_live=True) as file:
        warm_up.feed(np.random.default_rng(0).normal(0, 0.1, arguments.raw // 5))
        warm_up.finish()  # loads the recogniser while the first words are spoken
        for samples in raw_samples(pipe, arguments.raw):
            file.write(encoder.feed(samples))
            file.flush()
        file.write(encoder.finish())
