"""Word errors, likeness of voice, naturalness and melody, beside Codec 2."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np

from bench.common import RATE, parser_for, print_table, run
from bench.judges import Judges
from bench.systems import System, systems
from codec.audio.containers import format_audio, parse_audio
from codec.files import make_folder, write_file
from codec.training.manifest import Recording, read_manifest


def transmit(system: System, recordings: Sequence[Recording], folder: Path) -> tuple[int, list[np.ndarray]]:
    """Write ID.bin and ID.wav for each recording. Gives the bytes sent, and the speech as the files hold it."""
    make_folder(folder)
    sent, clips = 0, []
    for recording in recordings:
        data = system.encode(recording)
        wav = format_audio(system.decode(data), RATE, ".wav")
        name = quote(recording.id, safe=" ")  # an id is no path
        write_file(folder / f"{name}.bin", data)
        write_file(folder / f"{name}.wav", wav)
        sent += len(data)
        clips.append(parse_audio(wav, name)[0][:, 0].astype(np.float32))
    return sent, clips


def main() -> None:
    names = list(systems(None))
    parser = parser_for(__doc__)
    parser.add_argument("out", type=Path, help="gets a folder of streams and decoded speech for each system")
    parser.add_argument("--systems", nargs="+", choices=["source", *names], default=["source", *names])
    parser.add_argument("--no-judges", action="store_true", help="only write the files")
    arguments = parser.parse_args()
    recordings = read_manifest(arguments.manifest)
    sources = [recording.samples(RATE).astype(np.float32) for recording in recordings]
    judges = Judges(sources, [r.speaker for r in recordings], [r.text for r in recordings])

    rows: dict[str, dict[str, float]] = {}
    for name in arguments.systems:
        rows[name], clips = {}, sources
        if name != "source":
            sent, clips = transmit(systems(arguments.model)[name], recordings, arguments.out / name)
            rows[name]["bit/s"] = 8 * sent * RATE / sum(map(len, sources))
        if not arguments.no_judges:
            rows[name] |= {"wer": judges.word_errors(clips), **judges.voice(clips), "mos": judges.opinion(clips)}
            rows[name] |= {"f0_r": judges.melody(clips), "stoi": judges.envelope(clips)}
    print_table("System", rows)


if __name__ == "__main__":
    run(main)
