"""The shapes that a command can have, from which the tables of commands are built."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vnad.simulator._hp import _syntax

if TYPE_CHECKING:
    from vnad.simulator._hp._analyzer import HpAnalyzer

# A bool goes out as 0 or 1, a number in 24 characters, and text as it is.
Answer = bool | float | str


@dataclass(frozen=True)
class Command:
    """With `parse`, `run` is also given the value that follows the code."""

    run: Callable[..., object] | None = None
    ask: Callable[["HpAnalyzer"], Answer] | None = None
    parse: Callable[[str], Any] | None = None


def action(
    run: Callable[["HpAnalyzer"], object], ask: Callable[["HpAnalyzer"], Answer] | None = None
) -> Command:
    return Command(run, ask)


def query(ask: Callable[["HpAnalyzer"], Answer]) -> Command:
    return Command(ask=ask)


def output(ask: Callable[["HpAnalyzer"], Answer]) -> Command:
    return action(lambda hp: hp.answer(ask(hp)))


def number(
    run: Callable[["HpAnalyzer", float], object], ask: Callable[["HpAnalyzer"], Answer]
) -> Command:
    return Command(run, ask, _syntax.number)


def switch(
    run: Callable[["HpAnalyzer", bool], object], ask: Callable[["HpAnalyzer"], bool]
) -> Command:
    return Command(run, ask, _syntax.switch)


def flag(name: str) -> Command:
    """A switch that is one field of the set-up."""
    return switch(lambda hp, on: setattr(hp.setup, name, on), lambda hp: getattr(hp.setup, name))


def choices(
    codes: tuple[str, ...],
    choose: Callable[["HpAnalyzer", str], object],
    chosen: Callable[["HpAnalyzer"], str],
) -> dict[str, Command]:
    """One of N. There is no query for which: each code says whether it is the one."""

    def choice(code: str) -> Command:
        return action(lambda hp: choose(hp, code), lambda hp: chosen(hp) == code)

    return {code: choice(code) for code in codes}
