"""`phovo page`: the page that sends and plays notes in a browser, as a static site."""

import argparse
from pathlib import Path

from codec.analysis.recognition.pretrained import MEDIUM_MODEL
from codec.api.encoding import encode
from codec.cli.console import tell
from codec.cli.demo import CLIP, SENTENCE
from codec.cli.outputs import add_force
from codec.errors import CodecError
from codec.io.files import make_folder, read_file
from codec.io.read_audio import parse_audio
from codec.web.sender_models import fetch_command, sender_models
from codec.web.site import Site, build_site, sender_bytes
from codec.web.site_folder import write_site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="other files in it are left as they are")
    sending = parser.add_mutually_exclusive_group()
    sending.add_argument(
        "--moonshine",
        metavar="MODEL",
        help="another Moonshine for senders, such as tiny for small phones: its name on the hub, or its folder",
    )
    sending.add_argument("--listen-only", action="store_true", help="leave out the sender's models")
    add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    models = None if arguments.listen_only else _models_for(arguments.moonshine)
    make_folder(folder)
    sample = encode(*parse_audio(read_file(CLIP), CLIP.name), text=SENTENCE)
    site = build_site(sample, models)
    write_site(site, folder, arguments.force)

    sending_mb = sender_bytes(site) / 1e6
    listening_mb = sum(map(len, site.values())) / 1e6 - sending_mb
    more = f", and {sending_mb:.0f} MB more to send" if models else ""
    tell(f"{folder}: {len(site)} files, {listening_mb:.1f} MB to listen{more}. Put them on any host with HTTPS.")
    if not models and not arguments.listen_only:
        tell(f"This site only listens. To let it send, run `{fetch_command(MEDIUM_MODEL)}`, and then this again.")
    tell(
        "To try the page here, run `python -m http.server -b 127.0.0.1` in that folder, and open http://localhost:8000"
    )


def _models_for(moonshine: str | None) -> Site | None:
    """The sender's models if they are on this machine. A Moonshine that the user named must be."""
    models = sender_models(moonshine or MEDIUM_MODEL)
    if moonshine and not models:
        raise CodecError("bad_model", f"{moonshine}: is not ready for the page; run `{fetch_command(moonshine)}`")
    return models
