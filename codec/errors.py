"""What the library raises and warns of."""


class CodecError(ValueError):
    """A refusal. The message is for people; `code` is for programs, and stays the same between releases."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


class CodecWarning(UserWarning):
    """The work was done, but the input was not all that it should be."""
