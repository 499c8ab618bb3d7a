"""What can be read from a database."""

import os
import pathlib
from collections.abc import Iterable, Iterator
from itertools import chain

from . import _arguments, _native, _results
from ._arguments import Bound, Path, Settings, Target, Watcher
from ._results import Answer, Covered, LevelStats, Program, Table


def build_options(
    level: int | None, reach: int | None, up_to: Bound | None, dedup: str, exact_to: Bound | None = None
) -> dict[str, object]:
    if exact_to is None and level is None:
        raise ValueError("give either a level or exact_to")
    if exact_to is not None and (level, reach, up_to) != (None, None, None):
        raise ValueError("give exact_to with no level, reach or up_to")
    return {
        "level": _arguments.count("level", level or 0),
        "exact_to": _arguments.optional_bound(exact_to),
        "reach": _arguments.optional_count("reach", reach),
        "up_to": _arguments.optional_bound(up_to),
        "dedup": dedup,
    }


def _selection(
    level: int,
    reaching: tuple[Target, int] | None,
    shard: tuple[int, int],
    part: tuple[int, int] | None,
    limit: int | None,
) -> dict[str, object]:
    if part is not None and tuple(shard) != (0, 1):
        raise ValueError("give a shard or a part, not both")
    return {
        "level": _arguments.count("level", level),
        "reaching": reaching and (_arguments.written(reaching[0]), _arguments.count("steps", reaching[1])),
        "shard": _arguments.shard_text(part or shard),
        "is_contiguous": part is not None,
        "limit": _arguments.optional_count("limit", limit),
    }


class Database:
    def __init__(self, path: Path = "slp.db") -> None:
        self.path = os.path.abspath(path)
        self._native = _native.Database(self.path)

    def __repr__(self) -> str:
        return f"Database({self.path!r})"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.path,)

    def stats(self) -> Table[LevelStats]:
        """A row for each level that is stored or indexed, from level 1 up."""
        return Table(LevelStats(**row) for row in self._native.stats())

    def covered(
        self, *, threads: int | None = None, memory: int | str | None = None, progress: Watcher = False
    ) -> Table[Covered]:
        """For each indexed level, the integers that divide one that is reached."""
        return Table(Covered(*row) for row in self._native.covered(Settings(threads, memory, progress)))

    def report(self, out: Path | None = None) -> str:
        """The tables and plots as one HTML page, which is also written to `out`."""
        page = self._native.report(Settings(None, None, False))
        if out is not None:
            pathlib.Path(out).write_text(page, encoding="utf-8")
        return page

    def bounds(self) -> Table[Answer]:
        """Every bound and program that is recorded here, with its origin."""
        return _results.answers(_native.bounds(self._native, Settings(None, None, False)))

    def forget(self, targets: Target | Iterable[Target], *, multiple: bool = False) -> Table[Answer]:
        """Withdraws the lower bounds that searches have recorded, and returns them. Programs stay."""
        written = _arguments.all_written(targets)
        return _results.answers(self._native.forget(written, multiple, Settings(None, None, False)))

    def seeds(
        self,
        level: int,
        *,
        reaching: tuple[Target, int] | None = None,
        shard: tuple[int, int] = (0, 1),
        part: tuple[int, int] | None = None,
        limit: int | None = None,
    ) -> Iterator[Program]:
        """The programs of a stored level, one by one and in constant memory.

        `reaching=(target, steps)` keeps those large enough to reach the target within that many
        steps, `shard=(i, n)` then every n-th from the i-th on, and `limit` the first few.
        `part=(i, n)` reads only the i-th of n contiguous parts of the level.
        """
        seeds = self._native.seeds(_selection(level, reaching, shard, part, limit))
        return map(Program, chain.from_iterable(iter(seeds.next_batch, None)))

    def export_seeds(
        self,
        level: int,
        out: Path,
        *,
        reaching: tuple[Target, int] | None = None,
        shard: tuple[int, int] = (0, 1),
        part: tuple[int, int] | None = None,
        limit: int | None = None,
    ) -> int:
        """Writes those of `seeds` as a binary file for `search`, and returns their number."""
        selection = _selection(level, reaching, shard, part, limit)
        return self._native.export_seeds(selection, out, Settings(None, None, False))
