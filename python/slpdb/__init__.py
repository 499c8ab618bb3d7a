"""The straight-line complexity of integers: tau(N), the fewest additions, subtractions and
multiplications that reach N from 1, and tau'(N), the fewest that reach a nonzero multiple.

A target is an integer of any size, anything with `__index__`, or a string such as "20!", "31#" or
"2^64-1". Where several are taken, so is a range such as "13!..22!".

Long calls take `threads`, `memory` (bytes, or a string such as "2G") and `progress` (True to print
it, or a function that takes a `Progress`). They release the GIL, and stop at Ctrl-C.
"""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, Literal, SupportsIndex, TypeVar, overload

from . import _arguments, _native, _results
from ._arguments import Path, Progress, Settings, Target, Time, Watcher
from ._native import DamagedError, InUseError, SlpdbError
from ._results import Answer, LevelStats, NextSearch, Outcome, Program, Verdict

__all__ = [
    "Answer",
    "DamagedError",
    "Database",
    "InUseError",
    "LevelStats",
    "NextSearch",
    "Outcome",
    "Program",
    "Progress",
    "SlpdbError",
    "Verdict",
    "build",
    "check",
    "load",
    "search",
    "shorten",
    "tau",
]

_Result = TypeVar("_Result")


class Database:
    """A level database, open for reading. It sees the tables that were complete when it was opened."""

    def __init__(self, path: Path = "slp.db") -> None:
        self.path = os.path.abspath(path)
        self._native = _native.Database(self.path)

    def __repr__(self) -> str:
        return f"Database({self.path!r})"

    def __reduce__(self) -> tuple[type[Database], tuple[str]]:
        return Database, (self.path,)

    @overload
    def tau(self, targets: SupportsIndex, **options: Any) -> Answer: ...
    @overload
    def tau(self, targets: str, **options: Any) -> Answer | Any: ...
    @overload
    def tau(self, targets: Iterable[Target], **options: Any) -> list[Answer]: ...
    def tau(self, targets: Any, **options: Any) -> Any:
        """`slpdb.tau` with this database."""
        return tau(targets, database=self, **options)

    def stats(self) -> list[LevelStats]:
        """A row for each level that is stored or indexed, from level 1 up."""
        return [LevelStats(**row) for row in self._native.stats()]

    def seeds(
        self,
        level: int,
        *,
        reaching: tuple[Target, int] | None = None,
        shard: tuple[int, int] = (0, 1),
        limit: int | None = None,
    ) -> Iterator[Program]:
        """The programs of a stored level, one by one and in constant memory.

        `reaching=(target, steps)` keeps those large enough to reach the target within that many
        steps, `shard=(i, n)` then every n-th from the i-th on, and `limit` the first few.
        """
        goal = reaching and (_arguments.written(reaching[0]), _arguments.count("steps", reaching[1]))
        seeds = self._native.seeds(
            _arguments.count("level", level),
            goal,
            _arguments.shard_text(shard),
            _arguments.optional_count("limit", limit),
        )
        return map(Program, chain.from_iterable(iter(seeds.next_batch, [])))


def _opened(database: Database | Path | None) -> _native.Database | None:
    if database is None:
        return None
    return (database if isinstance(database, Database) else Database(database))._native


def _call(work: Callable[[], Any], convert: Callable[[Any], _Result]) -> _Result:
    """Converts the result, or the one that an interruption carries."""
    try:
        return convert(work())
    except BaseException as stop:
        if "partial" in vars(stop):
            vars(stop)["partial"] = convert(vars(stop)["partial"])
        raise


@overload
def tau(
    targets: SupportsIndex,
    *,
    multiple: bool = ...,
    time: Time | None = ...,
    database: Database | Path | None = ...,
    threads: int | None = ...,
    memory: int | str | None = ...,
    progress: Watcher = ...,
) -> Answer: ...
@overload
def tau(  # type: ignore[overload-overlap]
    targets: str,
    *,
    multiple: bool = ...,
    time: Time | None = ...,
    database: Database | Path | None = ...,
    threads: int | None = ...,
    memory: int | str | None = ...,
    progress: Watcher = ...,
) -> Answer | Any: ...
@overload
def tau(
    targets: Iterable[Target],
    *,
    multiple: bool = ...,
    time: Time | None = ...,
    database: Database | Path | None = ...,
    threads: int | None = ...,
    memory: int | str | None = ...,
    progress: Watcher = ...,
) -> list[Answer]: ...
def tau(
    targets: Target | Iterable[Target],
    *,
    multiple: bool = False,
    time: Time | None = None,
    database: Database | Path | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Answer | list[Answer]:
    """Tau of a target, or a list of answers for a range or several targets.

    It answers from the database or, without one, exactly within 9 steps. With `time` (seconds, or
    a string such as "5m") it then works on the open answers until their bounds meet or the time is
    up, and records them in the database. After Ctrl-C, the exception has them as `partial`.
    """
    is_single, written = _arguments.is_single(targets), _arguments.all_written(targets)
    limit = None if time is None else _arguments.time_text(time)
    return _call(
        lambda: _native.tau(_opened(database), written, multiple, limit, Settings(threads, memory, progress)),
        lambda rows: _results.answer(rows[0]) if is_single else [_results.answer(row) for row in rows],
    )


def build(
    level: int,
    path: Path = "slp.db",
    *,
    reach: int | None = None,
    up_to: Target | None = None,
    dedup: Literal["orderly", "disk"] = "orderly",
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Database:
    """Stores the missing levels up to `level`, and tau of every integer within `reach` steps.

    The reach is `level` by default, and may be one more. With `up_to` it is two more, for the
    integers up to that bound. An interrupted build resumes.
    """
    _native.build(
        path,
        _arguments.count("level", level),
        _arguments.optional_count("reach", reach),
        None if up_to is None else _arguments.written(up_to),
        dedup,
        Settings(threads, memory, progress),
    )
    return Database(path)


def load(path: Path = "slp.db") -> Database:
    """Records the project's known results for factorials and primorials in a database, new or not."""
    _native.load(path, Settings(None, None, False))
    return Database(path)


def search(
    targets: Target | Iterable[Target],
    steps: int,
    *,
    multiple: bool = False,
    all: bool = False,
    method: Literal["tuned", "tails", "plain"] = "tuned",
    double_check: bool = False,
    database: Database | Path | None = None,
    level: int | None = None,
    seeds: Path | None = None,
    shard: tuple[int, int] = (0, 1),
    out: Path | None = None,
    checkpoint: Path | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Outcome:
    """Finds a shortest program of at most `steps` steps for each target, or proves that there is none.

    The options are those of `slpdb search`. After Ctrl-C the same call resumes from a checkpoint,
    which by default lies beside `out`, in the database or in the current folder.
    """
    asked: dict[str, object] = {
        "steps": _arguments.count("steps", steps),
        "multiple": multiple,
        "all": all,
        "method": method,
        "double_check": double_check,
        "level": _arguments.optional_count("level", level),
        "seeds": seeds,
        "shard": _arguments.shard_text(shard),
        "out": out,
        "checkpoint": checkpoint,
    }
    written, settings = _arguments.all_written(targets), Settings(threads, memory, progress)
    return _call(lambda: _native.search(_opened(database), written, asked, settings), _results.outcome)


def shorten(
    target: Target,
    time: Time = 60,
    *,
    multiple: bool = False,
    database: Database | Path | None = None,
    seeds: Path | None = None,
    rng_seed: int = 0,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Answer:
    """The shortest program that a heuristic finds in the time. It proves no lower bound.

    After Ctrl-C, the exception has the best so far as `partial`.
    """
    asked: dict[str, object] = {
        "time": _arguments.time_text(time),
        "multiple": multiple,
        "seeds": seeds,
        "rng_seed": _arguments.count("rng_seed", rng_seed),
    }
    written, settings = _arguments.written(target), Settings(threads, memory, progress)
    return _call(lambda: _native.shorten(_opened(database), written, asked, settings), _results.answer)


def check(
    programs: str | Iterable[Target],
    target: Target | None = None,
    *,
    multiple: bool = False,
    database: Database | Path | None = None,
) -> list[Verdict]:
    """Replays every program of a text, or one list of values, and checks all that is claimed for it.

    Text that may be a program and is not understood raises ValueError. A line of remarks gives a warning.
    """
    if multiple and target is None:
        raise ValueError("multiple needs a target")
    if isinstance(programs, str):
        text = programs
    else:
        # As JSON, each value stays one value whatever its string holds.
        text = json.dumps({"program": [value for value, _ in _arguments.all_written(programs)]})
    written = None if target is None else _arguments.written(target)
    remarks: list[Progress] = []
    verdicts = _call(
        lambda: _native.check(
            _opened(database), text, written, multiple, Settings(None, None, remarks.append)
        ),
        lambda rows: [_results.verdict(row) for row in rows],
    )
    for remark in remarks:
        warnings.warn(remark.message, stacklevel=2)
    return verdicts
