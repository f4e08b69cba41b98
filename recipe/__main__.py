"""Make the shipped model again, from the corpora in DATA. Run it again to go on after a stop."""

import argparse
import hashlib
import os
import re
import shlex
import sys
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from codec import CodecError, cli
from codec.cli.console import positive, tell
from codec.io.files import make_folder, read_file, read_text, write_file
from codec.io.threads import usable_cores
from codec.training.corpus.manifest import COLUMNS
from recipe.corpora import Clip, read_corpus, read_table
from recipe.sets import RecordingSet, Take, shuffled

RECIPE = Path(__file__).with_name("english.toml")
SMALL_RECORDINGS, SMALL_HELD_OUT, SMALL_SENTENCES = 6, 12, 200  # with --small: in a set, in that one, and in a text
RUN_WORDS = 5
FINISHED = "finished.txt"  # in a stage's folder: a hash of all that it was made from


@dataclass(frozen=True)
class Stage:
    """One run of `phovo train`."""

    name: str
    set: str
    options: Mapping[str, object]
    noise: Sequence[str] = ()
    texts: str = ""  # the name of a table of texts
    small: Mapping[str, object] = field(default_factory=dict)


def write_sets(recipe: dict[str, Any], data: Path, folder: Path, is_small: bool) -> dict[str, list[Clip]]:
    """Read the corpora, and write a manifest of each set."""
    lists = recipe["lists"]
    labels = {row["id"]: (row["text"], float(row["confidence"])) for row in read_table(RECIPE.parent / lists["labels"])}
    held_out = {*lists["held_out_speakers"], *read_text(RECIPE.parent / lists["held_out_clips"]).split()}
    barred = {row[column] for row in _scored(recipe) for column in ("id", "speaker")}
    corpora = {}
    for name, corpus in recipe["corpora"].items():
        clips = read_corpus(data / name, corpus["layout"], labels)
        corpora[name] = [clip for clip in clips if not barred & {clip.id, clip.speaker}]
        if len(corpora[name]) != corpus["clips"]:
            tell(f"recipe: warning: {name} has {len(corpora[name])} usable clips, and ours had {corpus['clips']}")

    sets: dict[str, list[Clip]] = {}
    make_folder(folder)
    for name, keys in recipe["sets"].items():
        chosen = RecordingSet(**keys | {"take": [Take(**take) for take in keys.get("take", ())]})
        clips = sets[chosen.within] if chosen.within else []
        clips = shuffled([*clips, *(c for take in chosen.take for c in take.of(corpora[take.corpus], held_out))], name)
        most = SMALL_HELD_OUT if any(take.is_held_out for take in chosen.take) else SMALL_RECORDINGS
        sets[name] = chosen.finished(clips[:most] if is_small else clips)
        rows = [COLUMNS, *((clip.id, clip.speaker, str(clip.audio), clip.text or "") for clip in sets[name])]
        write_file(folder / f"{name}.tsv", "".join("\t".join(row) + "\n" for row in rows).encode())
        tell(f"{name}: {len(sets[name])} recordings by {len({clip.speaker for clip in sets[name]})} speakers")
    return sets


def write_texts(recipe: dict[str, Any], data: Path, folder: Path, sets: dict[str, list[Clip]], is_small: bool) -> None:
    """Write the word models' texts, without the sentences that are scored or held out.

    A model's label may have a word or two of such a sentence wrong, so sharing a few words in a row is enough.
    """

    def runs(line: str) -> set[tuple[str, ...]]:
        words = re.findall(r"\w+", line.lower())
        return {tuple(words[start : start + RUN_WORDS]) for start in range(max(len(words) - RUN_WORDS + 1, 1))}

    sentences = [row["text"] for row in _scored(recipe)] + [clip.text or "" for clip in sets["held-out"]]
    barred = {run for sentence in sentences for run in runs(sentence)}
    for name in _text_names(recipe):
        if name in sets:
            lines = list(dict.fromkeys(clip.text or "" for clip in sets[name]))
        else:
            lines = read_text(data / "texts" / f"{name}.txt").splitlines()
        kept = [line for line in (lines[:SMALL_SENTENCES] if is_small else lines) if not runs(line) & barred]
        write_file(folder / f"{name}.txt", "".join(f"{line}\n" for line in kept).encode())


def train_stages(recipe: dict[str, Any], inputs: Path, out: Path, jobs: int, is_small: bool) -> None:
    """Run each stage that is not finished, and copy the last one's model to OUT/model."""
    start, history = None, hashlib.sha256()
    for number, stage in enumerate((Stage(**keys) for keys in recipe["stages"]), 1):
        folder, manifests = out / f"{number:02}-{stage.name}", [inputs / f"{n}.tsv" for n in (stage.set, *stage.noise)]
        weights = recipe["texts"][stage.texts] if stage.texts else {}
        texts = {inputs / f"{name}.txt": weight for name, weight in weights.items()}
        options = {"from": start, "test": 0, "skip-bad": True, **stage.options, **(stage.small if is_small else {})}
        line = ["train", str(manifests[0]), str(folder), *_flags(options)]
        line += [f"--noise={path}" for path in manifests[1:]] + [f"--words={path}:{n}" for path, n in texts.items()]
        history.update(os.fsencode(shlex.join(line)) + b"".join(map(read_file, [*manifests, *texts])))
        if not (folder / FINISHED).exists():
            tell(f"phovo {shlex.join(line)}")
            if status := cli.main([*line, f"--jobs={jobs}"]):
                sys.exit(status)
            write_file(folder / FINISHED, history.hexdigest().encode())
        elif read_text(folder / FINISHED) != history.hexdigest():
            raise CodecError(
                "bad_option", f"{folder}: was made of other data or settings; delete it and the later ones"
            )
        start = folder
    make_folder(out / "model")
    for part in folder.glob("*.npz"):
        write_file(out / "model" / part.name, read_file(part))
    tell(f"wrote {out / 'model'}")


def _flags(options: Mapping[str, object]) -> list[str]:
    given = {name: value for name, value in options.items() if value is not None}
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in given.items()]


def _text_names(recipe: dict[str, Any]) -> list[str]:
    return [name for table in recipe["texts"].values() for name in table]


def _scored(recipe: dict[str, Any]) -> Collection[dict[str, str]]:
    return [row for name in recipe["lists"]["scoring"] for row in read_table(RECIPE.parent / name)]


def _check_present(recipe: dict[str, Any], data: Path) -> None:
    texts = [f"texts/{name}.txt" for name in _text_names(recipe) if name not in recipe["sets"]]
    if missing := [name for name in (*recipe["corpora"], *texts) if not (data / name).exists()]:
        raise CodecError("unreadable", f"{data}: lacks {', '.join(missing)}; {RECIPE} says what each holds")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m recipe", description=__doc__)
    add = parser.add_argument
    add("data", metavar="DATA", type=Path, help=f"holds a folder for each corpus of {RECIPE.name}, and texts/")
    add("out", metavar="OUT", type=Path, help="gets the manifests in sets/, a folder for each stage, and model/")
    add("--small", action="store_true", help="try every stage on a few recordings; the model is of no use")
    add("--sets-only", action="store_true", help="write the manifests and texts, and train nothing")
    add("--jobs", metavar="N", type=positive, default=usable_cores(), help="cores to use (default: all)")
    arguments = parser.parse_args(argv)
    recipe, data, out = tomllib.loads(read_text(RECIPE)), arguments.data, arguments.out.absolute()
    try:
        _check_present(recipe, data)
        sets = write_sets(recipe, data, out / "sets", arguments.small)
        write_texts(recipe, data, out / "sets", sets, arguments.small)
        if not arguments.sets_only:
            train_stages(recipe, out / "sets", out, arguments.jobs, arguments.small)
    except CodecError as error:
        tell(f"recipe: {error}")
        sys.exit(1)


if __name__ == "__main__":
    main()
