"""The keys of `phovo talk` in a terminal, each of which stands for a command."""

import asyncio
from collections.abc import Callable
from functools import partial

from codec.cli.console import tell
from codec.cli.talk_notes import words_of
from codec.cli.talk_speaking import Speaking
from codec.errors import CodecError, needing_extra, printable
from codec.language.definition import DOUBT_MARK

with needing_extra("talk", "talking in a terminal"):
    from prompt_toolkit import Application
    from prompt_toolkit.document import Document
    from prompt_toolkit.filters import Condition
    from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
    from prompt_toolkit.layout import Layout
    from prompt_toolkit.patch_stdout import patch_stdout
    from prompt_toolkit.widgets import TextArea

KEYS = {
    "space": "record",
    "s": "say",
    "p": "preview",
    "m": "mend",
    "enter": "send",
    "l": "reply",
    "t": "to",
    "a": "again",
    "r": "replay",
    "q": "quit",
}


class Keys:
    """The terminal's last line, which lists the keys or asks for a text. All that is shown appears above it.

    Keys do nothing while a note is encoded, so that an early Enter cannot send words which nobody has read.
    """

    def __init__(self, speaking: Speaking, obey: Callable[[str, str], None]) -> None:
        self._speaking, self._obey = speaking, obey
        self._asking_for = ""  # the command whose text is being typed
        self._is_encoding = False
        bindings = KeyBindings()
        is_asking = Condition(lambda: bool(self._asking_for))
        for key, command in {**KEYS, "y": "yes", "c-d": "quit"}.items():
            bindings.add(key, filter=~is_asking)(partial(self._press, command))
        bindings.add("enter", filter=is_asking)(self._answer)
        bindings.add("c-c")(self._interrupt)
        self._line = TextArea(prompt=self._prompt, read_only=~is_asking, dont_extend_height=True)
        self._application: Application[None] = Application(
            Layout(self._line), key_bindings=bindings, erase_when_done=True
        )

    def run(self) -> None:
        """Obey the keys until `q`."""
        with patch_stdout():
            self._application.run()

    def _prompt(self) -> str:
        if self._asking_for or self._is_encoding:
            return f"{self._asking_for}: " if self._asking_for else "encoding"
        if self._speaking.is_recording:
            return "recording; space stops"
        return "  ".join(f"{key}:{command}" for key, command in KEYS.items())

    def _press(self, command: str, _: KeyPressEvent) -> None:
        if self._is_encoding:
            return
        if command == "quit":
            self._application.exit()
        elif command in ("say", "mend", "to"):
            _showing_refusals(self._ask, command)
        elif command == "record" and self._speaking.is_recording:
            self._encode(command, "")
        else:
            _showing_refusals(self._obey, command, "")

    def _ask(self, command: str) -> None:
        """Let the user edit the command's text. For mending, the cursor waits after the first doubtful word."""
        text = ""
        if command == "mend":
            text = printable(words_of(self._speaking.draft.parsed))
        elif command == "to":
            text = self._speaking.to or ""
        self._asking_for = command
        self._line.document = Document(text, text.find(DOUBT_MARK) + 1 or len(text))

    def _answer(self, _: KeyPressEvent) -> None:
        command, text = self._asking_for, self._line.text
        self._asking_for, self._line.text = "", ""
        if command == "to":
            _showing_refusals(self._obey, command, text)
        else:
            self._encode(command, text)

    def _interrupt(self, _: KeyPressEvent) -> None:
        """Ctrl-C gives up a question, or else ends the program."""
        if not self._asking_for:
            self._application.exit(exception=KeyboardInterrupt)
        self._asking_for, self._line.text = "", ""

    def _encode(self, command: str, text: str) -> None:
        """Obey a slow command in another thread, so that incoming notes are still shown."""

        async def work() -> None:
            try:
                await asyncio.to_thread(_showing_refusals, self._obey, command, text)
            finally:
                self._is_encoding = False
                self._application.invalidate()

        self._is_encoding = True
        self._application.create_background_task(work())


def _showing_refusals(function: Callable[..., None], *arguments: str) -> None:
    try:
        function(*arguments)
    except CodecError as error:
        tell(f"phovo: {error}")
