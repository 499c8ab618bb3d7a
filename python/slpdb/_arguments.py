"""Arguments as people give them, turned into what the native module takes."""

import operator
import os
import re
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from typing import Any, SupportsFloat, SupportsIndex

Target = SupportsIndex | str
Path = str | os.PathLike[str]
Time = SupportsFloat | str | timedelta
# The text of a target, and whether it was an integer.
Written = tuple[str, bool]
# The values of a family's variable: "k=1..40", ("p", [2, 3, 5]), or just the values of k.
Over = str | tuple[str, Iterable[SupportsIndex]] | Iterable[SupportsIndex] | None
Bound = Target | float

# One more than the native module takes, so that it names its limit.
_MOST_TARGETS = 1_000_001
_SECONDS_BETWEEN_LINES = 2.0


@dataclass(frozen=True)
class Progress:
    """News from a running call: how far a stage has come or, without `done` and `total`, a note."""

    message: str
    done: int | None = None
    total: int | None = None


Watcher = bool | Callable[[Progress], object]


def written(target: Target) -> Written:
    if isinstance(target, str):
        return target, False
    try:
        value = operator.index(target)
    except TypeError:
        kind = type(target).__name__
        raise TypeError(f"a target is an integer or a string such as '20!', not {kind}") from None
    # Python refuses to write a long integer in decimal.
    return (str(value) if value.bit_length() < 2000 else hex(value)), True


def is_single(targets: Target | Iterable[Target]) -> bool:
    if isinstance(targets, str):
        # The range of an lcm is no range of targets.
        outer = re.sub(r"(?i)lcm\s*[(\[][^.…]*(\.\.+|…)", "", targets)
        return ".." not in outer and "…" not in outer
    try:
        # An array has `__index__` too, but it works only for a single integer.
        operator.index(targets)  # type: ignore[arg-type]
    except TypeError:
        return isinstance(targets, bytes) or not isinstance(targets, Iterable)
    return True


def all_written(targets: Target | Iterable[Target]) -> list[Written]:
    if hasattr(targets, "columns"):
        raise TypeError("iterating a table gives its labels; give one column of it, such as table['n']")
    if isinstance(targets, str) or is_single(targets):
        return [written(targets)]  # type: ignore[arg-type]
    return [written(target) for target in islice(targets, _MOST_TARGETS)]  # type: ignore[arg-type]


def count(name: str, value: SupportsIndex) -> int:
    number = operator.index(value)
    if not 0 <= number < 2**64:
        raise ValueError(f"{name} must be from 0 to 2^64 - 1")
    return number


def optional_count(name: str, value: SupportsIndex | None) -> int | None:
    return None if value is None else count(name, value)


def time_text(limit: Time) -> str:
    if isinstance(limit, str):
        return limit
    return f"{limit.total_seconds() if isinstance(limit, timedelta) else float(limit):f}"


def over_text(over: Over) -> str | None:
    if over is None or isinstance(over, str):
        return over
    given: Any = over
    name, values = given if isinstance(over, tuple) and over and isinstance(over[0], str) else ("k", given)
    if isinstance(values, range) and values.step == 1:
        return f"{name}={values.start}..{values.stop - 1}"
    return f"{name}={','.join(text for text, _ in all_written(values))}"


def optional_bound(bound: Bound | None) -> Written | None:
    if isinstance(bound, float):
        return f"{bound:.0f}", True
    return None if bound is None else written(bound)


def paths(given: Path | Iterable[Path]) -> list[Path]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def shard_text(shard: tuple[int, int]) -> str:
    index, parts = shard
    return f"{index}/{parts}"


class _Printer:
    """Writes notes to standard error, and now and then how far a stage has come."""

    def __init__(self) -> None:
        self.last_line = time.monotonic()

    def __call__(self, news: Progress) -> None:
        if news.done is None or not news.total:
            print(news.message, file=sys.stderr)
        elif time.monotonic() - self.last_line >= _SECONDS_BETWEEN_LINES:
            print(f"{news.message}: {news.done / news.total:.1%}", file=sys.stderr)
            self.last_line = time.monotonic()


class Settings:
    """What a call may use, and who hears of its progress."""

    def __init__(self, threads: int | None, memory: int | str | None, progress: Watcher) -> None:
        self.threads = optional_count("threads", threads)
        self.memory = None if memory is None else str(memory)
        self.watcher = _Printer() if progress is True else progress

    def report(self, message: str, amounts: tuple[int, int] | None) -> None:
        if self.watcher:
            self.watcher(Progress(message, *(amounts or ())))
