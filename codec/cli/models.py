"""`phovo models`."""

import argparse
import os
import warnings

from codec.analysis.recognition import large, moonshine
from codec.analysis.recognition.pretrained import LARGE_ENGLISH_MODEL, LARGE_MODEL, MEDIUM_MODEL, cached_folder
from codec.analysis.recognition.recognisers import BUILTIN, best_installed
from codec.cli.console import STANDARD, add_actions, tell, write_output
from codec.errors import CodecError, CodecWarning, printable
from codec.model import SHIPPED, open_model
from codec.web import sender_models

# For each name, what fetches it, and its usual model.
FETCHED = {
    "medium": (moonshine.fetch, MEDIUM_MODEL),
    "large": (large.fetch, LARGE_MODEL),
    "page": (sender_models.fetch, MEDIUM_MODEL),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    fetch, _ = add_actions(
        parser, fetch="Download a pretrained recogniser's model.", list="Show the recognisers, and which are ready."
    )
    fetch.add_argument(
        "name",
        metavar="NAME",
        nargs="?",
        default="medium",
        help="medium (default), large (for other languages), page (what the web page needs to send), or any of them "
        f"with :MODEL; large:{LARGE_ENGLISH_MODEL} makes the fewest errors in English",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.action == "list":
        write_output(STANDARD, os.fsencode("".join(f"{printable(line)}\n" for line in _listing())))
        return
    kind, _, name = arguments.name.partition(":")
    if kind not in FETCHED:
        raise CodecError("bad_option", f"there is no model {arguments.name!r} to fetch; name medium, large or page")
    fetch, usual = FETCHED[kind]
    tell(f"phovo: {arguments.name} is ready, in {fetch(name or usual)}")


def _listing() -> list[str]:
    """A line for each recogniser, with a star before the default."""
    with warnings.catch_warnings(action="ignore", category=CodecWarning):  # its line tells of a damaged model
        default = best_installed(open_model(None))
    medium_model = moonshine.model_on_machine() or MEDIUM_MODEL
    places = {
        BUILTIN: SHIPPED,
        "medium": moonshine.is_installed() and cached_folder(medium_model, moonshine.FILES),
        "large": large.is_installed() and large.local_folder(LARGE_MODEL),
    }
    lines = []
    for (name, place), model in zip(places.items(), ("this package's own", medium_model, LARGE_MODEL), strict=True):
        install = f'pip install ".[{name}]", then ' if place is False else ""
        state = f"ready, in {place}" if place else f"missing: {install}phovo models fetch {name}"
        if name == "medium" and place and default != name:
            state = "damaged: phovo models fetch medium"
        elif name == "medium" and model != MEDIUM_MODEL:
            state += "; for a better model: phovo models fetch medium"
        lines.append(f"{'*' if name == default else ' '} {name:<8} {model:<36} {state}")
    if place := large.is_installed() and large.local_folder(LARGE_ENGLISH_MODEL):
        lines.append(f"  {f'large:{LARGE_ENGLISH_MODEL}':<45} ready, in {place}")
    return lines
