"""How the syntax asks for its symbols, and the ways to answer it.

Each part of the syntax is a generator. It yields a symbol's name and context, is sent that symbol's value, and in the
end returns what the symbols stand for:

    step = yield "step", (previous_step,)

So one statement of the syntax serves reading, writing and counting bits, and a reader can stop wherever its bytes run
out and go on when more have come.
"""

from collections.abc import Callable, Generator
from typing import TypeVar

from codec.bitstream.symbols import Symbols

Result = TypeVar("Result")
Request = tuple[str, tuple[int, ...]]  # a symbol's name and context, which pick its probabilities
Event = tuple[str, tuple[int, ...], int]  # the same with its value
Syntax = Generator[Request, int, Result]


def answered(syntax: Syntax[Result], value_for: Callable[[str, tuple[int, ...]], int]) -> Result:
    """Run a syntax to its end, with a function that gives each symbol's value."""
    try:
        request = next(syntax)
        while True:
            request = syntax.send(value_for(*request))
    except StopIteration as end:
        return end.value


def replay(syntax: Syntax[Result], symbols: Symbols) -> tuple[Result, list[Event]]:
    """Run symbols that are already chosen through a syntax, and give its result and their events in the order sent."""
    queues = {name: values[::-1] for name, values in symbols.items()}
    events: list[Event] = []

    def value_for(name: str, context: tuple[int, ...]) -> int:
        value = queues[name].pop()
        events.append((name, context, value))
        return value

    return answered(syntax, value_for), events


def recording(syntax: Syntax[Result], symbols: Symbols) -> Syntax[Result]:
    """The same syntax, which also adds each value that it is sent to `symbols`."""
    try:
        request = next(syntax)
        while True:
            value = yield request
            symbols.setdefault(request[0], []).append(value)
            request = syntax.send(value)
    except StopIteration as end:
        return end.value
