"""Batch processing of many inputs into one folder. One that fails is reported, and the others go on."""

import os
import re
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from codec.cli.console import OUT_OF_MEMORY, REFUSED, STANDARD, is_out_of_memory, tell, telling_of_compiling
from codec.cli.outputs import Kind, check_replaceable
from codec.errors import CodecError, CodecWarning, printable
from codec.io.files import make_folder
from codec.io.folders import files_under
from codec.io.stop_signals import unwinding_on_stop

Job = Callable[[str, str, Namespace], str]  # from a source to a target; it gives a line to show, or an empty one
Outcome = tuple[list[str], bool]  # the lines to show, and whether the work was done


class Task(NamedTuple):
    """One input of a batch, and its output."""

    source: str
    target: str
    text: str | None = None  # what is said, for the job's `--text`


def is_folder(target: str) -> bool:
    """Whether an output's name means a folder: one that exists, or a name that ends in a slash."""
    return target != STANDARD and (os.path.isdir(target) or target.endswith(("/", os.sep)))


def planned(
    sources: Sequence[str], folder: str, wanted: Sequence[str], extension: str, otherwise: Sequence[str] = ()
) -> list[Task]:
    """The tasks of a batch, checked for clashes.

    A source folder stands for its `files_of`, and keeps its layout. Files whose names differ only in their extensions
    keep those.
    """
    _check_names(sources, folder)
    places = {path: place for source in sources for path, place in files_of(Path(source), wanted, otherwise)}
    stems = Counter(str(place.with_suffix("")).casefold() for place in places.values())
    names = {}
    for path, place in places.items():
        stem = str(place.with_suffix(""))
        is_shared = stems[stem.casefold()] > 1
        names[path] = f"{place if is_shared else stem}{extension}"
    name, count = Counter(map(str.casefold, names.values())).most_common(1)[0]
    if count > 1:
        raise CodecError(
            "bad_option", f"{count} inputs would all be written to {name}; give their parent folder instead"
        )
    return _checked([Task(str(path), os.path.join(folder, name)) for path, name in names.items()])


def planned_from(manifests: Sequence[str], folder: str, extension: str, has_texts: bool) -> list[Task]:
    """A task for each row of the manifests, whose output is named by its id. `has_texts` gives each its row's text."""
    from codec.training.corpus.manifest import read_manifest  # late, since one recording needs none of it

    _check_names(manifests, folder)
    tasks = []
    for manifest in manifests:
        for row in read_manifest(Path(manifest)):
            target = os.path.join(folder, _file_name(row.id) + extension)
            tasks.append(Task(str(row.audio), target, row.text if has_texts and row.text else None))
    target, count = Counter(task.target.casefold() for task in tasks).most_common(1)[0]
    if count > 1:
        raise CodecError("bad_manifest", printable(f"{count} rows would all be written to {target}; change their ids"))
    return _checked(tasks, *manifests)


def run_all(job: Job, plan: Sequence[Task], kind: Kind, arguments: Namespace) -> int:
    """Run the job on each task, in `--jobs` processes, and give the exit status. The outputs are of that kind.

    If any output would replace another's file, no work is done.
    """
    for task in plan:
        check_replaceable(task.target, kind, arguments.force)
    make_folder(Path(arguments.target))
    jobs = min(arguments.jobs, len(plan))
    failures = 0
    in_turn = (_attempt(job, task, arguments) for task in plan)
    with closing(_in_parallel(job, plan, arguments, jobs) if jobs > 1 else in_turn) as outcomes:
        for lines, is_done in outcomes:
            failures += not is_done
            for line in lines:
                tell(line)
    return exit_status(failures, len(plan))


def exit_status(failures: int, count: int) -> int:
    """That of a batch of `count` inputs. Any failures are counted aloud."""
    if failures:
        tell(f"phovo: {failures} of {count} inputs failed")
    return REFUSED if failures else 0


def files_of(source: Path, wanted: Sequence[str], otherwise: Sequence[str] = ()) -> list[tuple[Path, Path]]:
    """The files that a source stands for, each with its relative path in the output folder.

    A folder stands for the files under it with a wanted extension; or if it has none, with one of `otherwise`.
    """
    if not os.path.isdir(source):
        return [(source, Path(source.name or "unnamed"))]
    paths = list(
        files_under(source, lambda folder, error: tell(f"phovo: warning: {folder}: cannot be read: {error.strerror}"))
    )
    for extensions in wanted, otherwise:
        if found := [path for path in paths if path.suffix.lower() in extensions and path.is_file()]:
            return [(path, path.relative_to(source)) for path in found]
    raise CodecError("unreadable", f"{source}: holds no file that ends in {', '.join(wanted)}")


def _check_names(sources: Sequence[str], folder: str) -> None:
    if STANDARD in (*sources, folder) or os.path.isfile(folder):
        raise CodecError(
            "bad_option", "with several inputs, they must be files, and the last name a folder for the results"
        )


def _checked(tasks: list[Task], *other_inputs: str) -> list[Task]:
    """The tasks, once it is sure that none overwrites an input."""
    inputs = set(map(os.path.realpath, [*(task.source for task in tasks), *other_inputs]))
    for task in tasks:
        if os.path.realpath(task.target) in inputs:
            raise CodecError("unwritable", f"{task.target}: is an input; name another folder")
    return tasks


def _file_name(name: str) -> str:
    """A row's id as a file's name, with %XX for each sign that would make it a path, hidden, or illegal on Windows."""
    return re.sub(r'^\.|[\0-\x1f%/\\:*?"<>|]', lambda sign: f"%{ord(sign[0]):02X}", name)


def _attempt(job: Job, task: Task, arguments: Namespace) -> Outcome:
    """Run one job, with its warnings and any refusal caught as lines that name the source."""
    source, target, text = task
    if text is not None:
        arguments = Namespace(**vars(arguments) | {"text": text})

    def named(message: object) -> str:
        return f"{source}: {str(message).removeprefix(f'{source}: ')}"

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CodecWarning)
        try:
            make_folder(Path(target).parent)
            lines = [named(line) for line in job(source, target, arguments).split("\n") if line]
            is_done = True
        except (CodecError, MemoryError) as error:
            lines = [f"phovo: {named(OUT_OF_MEMORY if is_out_of_memory(error) else error)}"]
            is_done = False
    return [f"phovo: warning: {named(warning.message)}" for warning in caught] + lines, is_done


def _in_parallel(job: Job, plan: Sequence[Task], arguments: Namespace, jobs: int) -> Generator[Outcome, None, None]:
    """The jobs' outcomes as worker processes finish them.

    No work is queued, and if this process is stopped, it stops the workers and waits for them.
    """
    from concurrent.futures import FIRST_COMPLETED, wait
    from multiprocessing import active_children

    from codec.training.executors import local_processes

    waiting = iter(plan)
    with unwinding_on_stop(), local_processes(jobs) as pool:
        try:
            running = {pool.submit(_work, job, task, arguments) for task in islice(waiting, jobs)}
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
                running |= {pool.submit(_work, job, task, arguments) for task in islice(waiting, len(done))}
        except (KeyboardInterrupt, GeneratorExit):
            for worker in active_children():
                worker.terminate()
            raise


def _work(job: Job, task: Task, arguments: Namespace) -> Outcome:
    """Run one job in a worker process."""
    with telling_of_compiling(not arguments.quiet):
        return _attempt(job, task, arguments)
