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
from itertools import chain, islice
from typing import Any, Literal, SupportsIndex, TypeVar, overload

from . import _arguments, _native, _results
from ._arguments import Bound, Over, Path, Progress, Settings, Target, Time, Watcher
from ._database import Database as _Stored
from ._database import build_options as _build_options
from ._native import DamagedError, InUseError, NotRecordedError, SlpdbError
from ._results import (
    Answer,
    BuildEstimate,
    Covered,
    Estimate,
    LevelStats,
    NextSearch,
    Outcome,
    Program,
    Table,
    Verdict,
    Verification,
)

__all__ = [
    "Answer",
    "BuildEstimate",
    "Covered",
    "DamagedError",
    "Database",
    "Estimate",
    "InUseError",
    "LevelStats",
    "NextSearch",
    "NotRecordedError",
    "Outcome",
    "Program",
    "Progress",
    "SlpdbError",
    "Table",
    "Verdict",
    "Verification",
    "bounds",
    "build",
    "build_part",
    "check",
    "estimate",
    "estimate_build",
    "integers",
    "load",
    "merge",
    "merge_parts",
    "search",
    "sets",
    "shorten",
    "tau",
    "verify",
]

__version__ = _native.VERSION

_Result = TypeVar("_Result")

os.register_at_fork(after_in_child=_native.after_fork)


class Database(_Stored):
    """A level database, open for reading. It sees the tables that were complete when it was opened."""

    @overload
    def tau(self, targets: SupportsIndex, **options: Any) -> Answer: ...
    @overload
    def tau(self, targets: str, **options: Any) -> Answer | Any: ...
    @overload
    def tau(self, targets: Iterable[Target], **options: Any) -> Table[Answer]: ...
    def tau(self, targets: Any, **options: Any) -> Any:
        """`slpdb.tau` with this database."""
        return tau(targets, database=self, **options)


def _opened(database: Database | Path | None) -> _native.Database | None:
    if database is None:
        return None
    return (database if isinstance(database, Database) else Database(database))._native


def _call(work: Callable[[], Any], convert: Callable[[Any], _Result]) -> _Result:
    """Converts the result, or the one that an interruption carries."""
    try:
        return convert(work())
    except NotRecordedError as error:
        vars(error)["answers"] = _results.answers(vars(error)["answers"])
        raise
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
    over: Over = ...,
    all: bool = ...,
    stored: bool = ...,
    double_check: bool = ...,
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
    over: Over = ...,
    all: bool = ...,
    stored: bool = ...,
    double_check: bool = ...,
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
    over: Over = ...,
    all: bool = ...,
    stored: bool = ...,
    double_check: bool = ...,
    database: Database | Path | None = ...,
    threads: int | None = ...,
    memory: int | str | None = ...,
    progress: Watcher = ...,
) -> Table[Answer]: ...
def tau(
    targets: Target | Iterable[Target],
    *,
    multiple: bool = False,
    time: Time | None = None,
    over: Over = None,
    all: bool = False,
    stored: bool = False,
    double_check: bool = False,
    database: Database | Path | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Answer | Table[Answer]:
    """Tau of a target, or a list of answers for a range, a family or several targets.

    It gives the best that is known, after a fixed second of work on a few open answers. For a single
    target that is exact within 11 steps. With `time` (seconds, or a string such as "5m") it works until
    the bounds meet or the time is up, and records them in the database; `time=0` does no work. With
    `double_check`, both methods prove each bound. After Ctrl-C, the exception has the answers as `partial`.

    `over="k=1..40"` or `over=("p", [2, 3, 5])` evaluates the target for each value. With `all`, an
    answer's `programs` are all the shortest, or None if that needs its `next_search` and more time.
    With `stored`, it gives only what the database holds.
    """
    is_single, written = _arguments.is_single(targets) and over is None, _arguments.all_written(targets)
    asked: dict[str, object] = {
        "multiple": multiple,
        "time": None if time is None else _arguments.time_text(time),
        "over": _arguments.over_text(over),
        "all": all,
        "stored": stored,
        "double_check": double_check,
    }
    return _call(
        lambda: _native.tau(_opened(database), written, asked, Settings(threads, memory, progress)),
        lambda rows: _results.answers(rows)[0] if is_single else _results.answers(rows),
    )


def integers(
    steps: int,
    *,
    up_to: Bound | None = None,
    limit: int | None = None,
    database: Database | Path | None = None,
) -> Table[Answer]:
    """The positive integers that need exactly so many steps, in ascending order, as `slpdb list` gives them."""
    bound = _arguments.optional_bound(up_to)
    steps, limit = _arguments.count("steps", steps), _arguments.optional_count("limit", limit)
    return _results.answers(
        _native.integers(_opened(database), steps, bound, limit, Settings(None, None, False))
    )


def bounds(database: Database | Path | None = None) -> Table[Answer]:
    """Every bound and program that a database has recorded. With none, the results that slpdb carries."""
    return _results.answers(_native.bounds(_opened(database), Settings(None, None, False)))


def sets(
    level: int, *, part: tuple[int, int] = (0, 1), database: Database | Path | None = None
) -> Iterator[memoryview | list[tuple[int, ...]]]:
    """Every set of a level, or of the i-th of n parts, in batches for `numpy.asarray`.

    A batch has a row for each set, with its values in the order of its canonical program. Most are
    memoryviews of 64-bit words, which numpy takes without a copy. The few sets with a value of 2^64 or
    more come apart from those, as lists of tuples, of which numpy makes arrays of Python's integers.
    """
    level = _arguments.count("level", level)
    batches = iter(_native.sets(_opened(database), level, _arguments.shard_text(part)).next_batch, None)

    def in_rows(batch: bytearray | list[tuple[int, ...]]) -> memoryview | list[tuple[int, ...]]:
        if isinstance(batch, list):
            return batch
        return memoryview(batch).cast("Q", [len(batch) // (8 * (level + 1)), level + 1])

    # The first is fetched now, so that this call refuses a bad level.
    return map(in_rows, chain(list(islice(batches, 1)), batches))


def build(
    level: int | None = None,
    path: Path = "slp.db",
    *,
    exact_to: Bound | None = None,
    reach: int | None = None,
    up_to: Bound | None = None,
    dedup: Literal["orderly", "disk"] = "orderly",
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Database:
    """Stores the missing levels up to `level`, and tau of every integer within `reach` steps.

    The reach is `level` by default, and may be one more. With `up_to` it is two more, for the
    integers up to that bound. In place of a level, `exact_to` builds all that it takes to give every
    integer up to that bound its exact tau. An interrupted build resumes.
    """
    asked = _build_options(level, reach, up_to, dedup, exact_to)
    _native.build(path, asked, Settings(threads, memory, progress))
    return Database(path)


def build_part(
    level: int,
    shard: tuple[int, int],
    out: Path,
    path: Path = "slp.db",
    *,
    reach: int | None = None,
    up_to: Bound | None = None,
    dedup: Literal["orderly", "disk"] = "orderly",
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> bool:
    """Makes one part of the next missing level and its layer in the folder `out`. False if none is missing."""
    asked, settings = _build_options(level, reach, up_to, dedup), Settings(threads, memory, progress)
    return _native.build_part(Database(path)._native, asked, _arguments.shard_text(shard), out, settings)


def merge_parts(
    parts: Path | Iterable[Path],
    path: Path = "slp.db",
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Database:
    """Installs the folders of `build_part`, which must be all the parts of one round."""
    _native.merge_parts(path, _arguments.paths(parts), Settings(threads, memory, progress))
    return Database(path)


def estimate_build(
    level: int | None = None,
    path: Path = "slp.db",
    *,
    exact_to: Bound | None = None,
    reach: int | None = None,
    up_to: Bound | None = None,
    dedup: Literal["orderly", "disk"] = "orderly",
) -> BuildEstimate:
    """Predicts the time and the disk of `build`, from a sample."""
    asked = _build_options(level, reach, up_to, dedup, exact_to)
    return BuildEstimate(*_native.estimate_build(path, asked, Settings(None, None, False)))


def verify(
    path: Database | Path = "slp.db",
    *,
    repair: bool = False,
    part: bool = False,
    threads: int | None = None,
    progress: Watcher = False,
) -> Verification:
    """Rechecks a database or, with `part`, a folder of `build_part`. `repair` drops what is damaged."""
    if part and repair:
        raise ValueError("a part is repaired by building it again")
    folder = path.path if isinstance(path, Database) else path
    return Verification(*_native.verify(folder, part, repair, Settings(threads, None, progress)))


def load(path: Path = "slp.db") -> Database:
    """Records the project's known results for factorials and primorials in a database, new or not."""
    _native.load(path, Settings(None, None, False))
    return Database(path)


def _search_options(
    steps: int,
    multiple: bool,
    all: bool,
    method: str,
    double_check: bool,
    over: Over,
    level: int | None,
    seeds: Path | None,
    shard: tuple[int, int],
) -> dict[str, object]:
    return {
        "steps": _arguments.count("steps", steps),
        "multiple": multiple,
        "all": all,
        "method": method,
        "double_check": double_check,
        "over": _arguments.over_text(over),
        "level": _arguments.optional_count("level", level),
        "seeds": seeds,
        "shard": _arguments.shard_text(shard),
        "out": None,
        "checkpoint": None,
    }


def search(
    targets: Target | Iterable[Target],
    steps: int,
    *,
    multiple: bool = False,
    all: bool = False,
    method: Literal["auto", "tuned", "tails", "plain"] = "auto",
    double_check: bool = False,
    over: Over = None,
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
    asked = _search_options(steps, multiple, all, method, double_check, over, level, seeds, shard)
    asked |= {"out": out, "checkpoint": checkpoint}
    written, settings = _arguments.all_written(targets), Settings(threads, memory, progress)
    return _call(lambda: _native.search(_opened(database), written, asked, settings), _results.outcome)


def estimate(
    targets: Target | Iterable[Target],
    steps: int,
    *,
    multiple: bool = False,
    all: bool = False,
    method: Literal["auto", "tuned", "tails", "plain"] = "auto",
    double_check: bool = False,
    over: Over = None,
    database: Database | Path | None = None,
    level: int | None = None,
    seeds: Path | None = None,
    shard: tuple[int, int] = (0, 1),
    threads: int | None = None,
) -> Estimate:
    """Predicts the time of `search` from a sample, if its long passes run to their end."""
    asked = _search_options(steps, multiple, all, method, double_check, over, level, seeds, shard)
    written, settings = _arguments.all_written(targets), Settings(threads, None, False)
    return Estimate(*_native.estimate(_opened(database), written, asked, settings))


def merge(
    files: Path | Iterable[Path], *, database: Database | Path | None = None, out: Path | None = None
) -> Outcome:
    """Joins the result files of a search, and records what they prove. `out` gets them as one file."""
    given, settings = _arguments.paths(files), Settings(None, None, False)
    # A pattern that lists the shards may also list their earlier merge.
    shards = [file for file in given if out is None or os.path.realpath(file) != os.path.realpath(out)]
    return _call(lambda: _native.merge(_opened(database), shards or given, out, settings), _results.outcome)


def shorten(
    target: Target,
    time: Time = 60,
    *,
    multiple: bool = False,
    database: Database | Path | None = None,
    seeds: Path | None = None,
    rng_seed: int = 0,
    afresh: bool = False,
    over: Over = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Watcher = False,
) -> Answer | Any:
    """The shortest program that a heuristic finds in the time. It proves no lower bound.

    It starts from the best program that is known, unless it is to work `afresh`.
    With `over` it gives a list of answers, and the time is for each.
    After Ctrl-C, the exception has the best so far as `partial`.
    """
    asked: dict[str, object] = {
        "time": _arguments.time_text(time),
        "multiple": multiple,
        "seeds": seeds,
        "rng_seed": _arguments.count("rng_seed", rng_seed),
        "afresh": afresh,
        "over": _arguments.over_text(over),
    }
    written, settings = _arguments.written(target), Settings(threads, memory, progress)
    return _call(
        lambda: _native.shorten(_opened(database), written, asked, settings),
        lambda rows: _results.answers(rows)[0] if over is None else _results.answers(rows),
    )


def check(
    programs: str | Iterable[Target],
    target: Target | None = None,
    *,
    multiple: bool = False,
    column: str | None = None,
    database: Database | Path | None = None,
) -> Table[Verdict]:
    """Replays every program of a text, or one list of values, and checks all that is claimed for it.

    Text that is not understood raises ValueError, and a title gives a warning.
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
            _opened(database), text, written, multiple, column, Settings(None, None, remarks.append)
        ),
        _results.verdicts,
    )
    for remark in remarks:
        if remark.done is None:
            warnings.warn(remark.message, stacklevel=2)
    return verdicts
