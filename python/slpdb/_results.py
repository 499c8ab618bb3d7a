"""What the functions return."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any, NamedTuple, SupportsIndex, TypeVar, overload

from . import _display, _native
from ._arguments import all_written

_SHOWN_BITS = 200
_SHOWN_VALUES = 40
# Python writes at most 4,300 digits by default.
_WRITTEN_BITS = 14_000
_Row = TypeVar("_Row")


def _shown(value: int) -> str:
    return str(value) if value.bit_length() <= _SHOWN_BITS else f"<{value.bit_length()} bits>"


class Program(tuple[int, ...]):
    """The values of a straight-line program, starting with 1. `print` shows its steps."""

    __slots__ = ()

    @property
    def steps(self) -> int:
        """The number of operations."""
        return len(self) - 1

    def __repr__(self) -> str:
        values = [_shown(value) for value in self[:_SHOWN_VALUES]]
        if len(self) > _SHOWN_VALUES:
            values[-1] = f"... {_shown(self[-1])}"
        return f"Program([{', '.join(values)}])"

    def __str__(self) -> str:
        return _native.steps_text(all_written(self))

    def _repr_svg_(self) -> str | None:
        if self.steps > _display.DRAWN_STEPS or any(value.bit_length() > 10_000 for value in self):
            return None
        equations = [line.split()[2:] for line in str(self).splitlines()]
        steps = [(self.index(int(a)), symbol, self.index(int(b.strip("()")))) for a, symbol, b in equations]
        return _display.graph(self, steps)


def _cell(value: object) -> object:
    if isinstance(value, list | tuple) and not isinstance(value, NextSearch):
        return ", ".join(str(_cell(each)) for each in value)
    return _shown(value) if isinstance(value, int) else value


def _record(row: Any) -> dict[str, Any]:
    record = {each.name: getattr(row, each.name) for each in fields(row)}
    return record | {"exact": row.exact} if isinstance(row, Answer) else record


def _records(rows: list[Any]) -> list[dict[str, Any]]:
    return [_record(row) for row in rows]


class _LongInteger(int):
    """An integer that can be shown, though Python refuses to write so many digits."""

    def __repr__(self) -> str:
        return _shown(self)

    __str__ = __repr__


def _showable(value: Any) -> Any:
    if type(value) is int and value.bit_length() > _WRITTEN_BITS:
        return _LongInteger(value)
    if isinstance(value, Program):
        return Program(map(_showable, value))
    return [_showable(each) for each in value] if isinstance(value, list) else value


class Table(list[_Row]):
    """A list of results. A notebook shows it as a table."""

    @overload
    def __getitem__(self, place: SupportsIndex) -> _Row: ...
    @overload
    def __getitem__(self, place: slice) -> Table[_Row]: ...
    def __getitem__(self, place: SupportsIndex | slice) -> _Row | Table[_Row]:
        if isinstance(place, slice):
            return Table(super().__getitem__(place))
        return super().__getitem__(place)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with a row for each result. Integers stay exact at any size."""
        pandas = import_module("pandas")
        records = [{name: _showable(value) for name, value in row.items()} for row in _records(self)]
        frame = pandas.DataFrame(records, dtype=object)
        for name in frame.columns:
            values = [record[name] for record in records if record[name] is not None]
            if values and all(type(value) is int and abs(value) < 2**63 for value in values):
                frame[name] = frame[name].astype("Int64")
        return frame

    def to_latex(self: Table[Answer]) -> str:
        """The answers as a LaTeX table, with the target, the bounds and the program of each."""
        return _native.latex_table(
            [
                (
                    (row.target, False),
                    row.multiple,
                    row.lower,
                    all_written(row.program) if row.program else None,
                )
                for row in self
            ]
        )

    def _repr_html_(self) -> str:
        records = _records(self[: _display.SHOWN_ROWS])
        # An answer lists its programs, while a level only counts them.
        hidden = (
            ("next_search", "programs", "exact") if any(isinstance(row, Answer) for row in self[:1]) else ()
        )
        names = [name for name in next(iter(records), {}) if name not in hidden]
        names = [name for name in names if any(record[name] not in (None, (), []) for record in records)]
        rows = ([_cell(record[name]) for name in names] for record in records)
        return _display.table([name.replace("_", " ") for name in names], rows, len(self))


class NextSearch(NamedTuple):
    """The `search` that an open answer calls for: whether it settles it, and roughly how long it takes."""

    steps: int
    settles: bool
    seconds: float


@dataclass(frozen=True, repr=False)
class Answer:
    """What is known about tau, or with `multiple` about tau', of one target.

    `lower` is proved, by the methods in `proved_by`; `loaded_from` names its search unless that ran
    here. `upper` is the length of `program`, the shortest known. `tau` sets `next_search` if at most
    three answers stay open. `follows_from` names what the lower bound was derived from, `index` is
    the place in a family or a range of factorials, and `programs` has every shortest one if asked for.
    `unconfirmed` is a higher bound from release 1 or 2, which a search of one step less proves again.
    """

    target: str
    value: int
    multiple: bool
    lower: int
    upper: int | None
    program: Program | None
    loaded_from: str | None = None
    next_search: NextSearch | None = None
    proved_by: list[str] = field(default_factory=list, compare=False)
    follows_from: str | None = field(default=None, compare=False)
    index: int | None = field(default=None, compare=False)
    programs: list[Program] | None = field(default=None, compare=False)
    unconfirmed: int | None = field(default=None, compare=False)

    def _repr_html_(self) -> str:
        drawing = self.program._repr_svg_() if self.program else None
        return Table([self])._repr_html_() + (drawing or "")

    @property
    def exact(self) -> int | None:
        """Tau itself, if the bounds meet."""
        return self.upper if self.upper == self.lower else None

    def __repr__(self) -> str:
        target = self.target if len(self.target) <= 64 else _shown(self.value)
        name = f"tau'({target})" if self.multiple else f"tau({target})"
        if self.upper is None:
            bounds = f"{name} >= {self.lower}"
        elif self.exact is None:
            bounds = f"{self.lower} <= {name} <= {self.upper}"
        else:
            bounds = f"{name} = {self.exact}"
        loaded = f", loaded from {self.loaded_from}" if self.loaded_from else ""
        return f"<Answer {bounds}{loaded}>"


@dataclass(frozen=True)
class Outcome:
    """What a search has found: an answer for each target, and its shortest programs.

    Lower bounds are 0 unless the search is `complete`. `sets` counts those visited in its longest pass.
    `fingerprint` is the same whenever the same search, or shard, is run again by that `method`.
    """

    answers: Table[Answer]
    programs: list[list[Program]]
    complete: bool
    sets: int
    fingerprint: str | None = None
    method: str = "tuned"

    def _repr_html_(self) -> str:
        return self.answers._repr_html_()


class Estimate(NamedTuple):
    """The time that a search is expected to take, from `samples` of its tasks."""

    seconds: float
    core_hours: float
    samples: int


class BuildEstimate(NamedTuple):
    """What a build is expected to take: time, the disk that it keeps, and more while it runs."""

    core_hours: float
    disk_bytes: int
    scratch_bytes: int


@dataclass(frozen=True)
class Verification:
    """What `verify` has found. It is true if nothing is damaged."""

    sound_tables: int
    sound_bounds: int
    damage: list[str]

    def __bool__(self) -> bool:
        return not self.damage


@dataclass(frozen=True)
class Covered:
    """The integers that divide one within `level` steps: all up to `interval`, and `set` in all."""

    level: int
    interval: int
    set: int | None


@dataclass(frozen=True)
class LevelStats:
    """One level of a database. What is not stored is None.

    Where the index has only the integers up to `up_to`, `new_up_to` of them have exactly this tau,
    and all up to `interval_at_least` are within these steps.
    """

    level: int
    programs: int | None
    reached: int | None
    initial_interval: int | None
    digest: str | None
    index_digest: str | None
    bytes: int | None
    index_bytes: int | None
    up_to: int | None
    new_up_to: int | None
    interval_at_least: int | None = None


@dataclass(frozen=True, repr=False)
class Verdict:
    """One program of a text. A valid one has `value` and `program`; a wrong one has `error`.

    `step` is the first wrong step. `optimal` is None unless it is known. `open_claims` are the claims on
    tau that cannot be decided; one that stands alone has no program. It is true if all is checked and holds.
    """

    line: int
    valid: bool
    value: int | None = None
    program: Program | None = None
    optimal: bool | None = None
    notes: tuple[str, ...] = ()
    step: int | None = None
    error: str | None = None
    open_claims: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.valid and not self.open_claims

    def __repr__(self) -> str:
        if self.open_claims:
            return f"<Verdict line {self.line}: {'; '.join(self.open_claims)}>"
        if self.program is None or self.value is None:
            where = f" at step {self.step}" if self.step else ""
            return f"<Verdict line {self.line}: wrong{where}: {self.error}>"
        steps = "1 step" if self.program.steps == 1 else f"{self.program.steps} steps"
        return f"<Verdict line {self.line}: valid, {steps}, value {_shown(self.value)}>"


def _with_types(given: dict[str, Any]) -> dict[str, Any]:
    if given.get("program") is not None:
        given["program"] = Program(given["program"])
    if given.get("programs") is not None:
        given["programs"] = [Program(values) for values in given["programs"]]
    if given.get("next_search") is not None:
        given["next_search"] = NextSearch(*given["next_search"])
    return given


def answers(rows: list[dict[str, Any]]) -> Table[Answer]:
    return Table(Answer(**_with_types(row)) for row in rows)


def outcome(given: dict[str, Any]) -> Outcome:
    return Outcome(
        answers=answers(given["answers"]),
        programs=[[Program(values) for values in found] for found in given["programs"]],
        complete=given["complete"],
        sets=given["sets"],
        fingerprint=given["fingerprint"],
        method=given["method"],
    )


def verdicts(rows: list[dict[str, Any]]) -> Table[Verdict]:
    return Table(Verdict(**_with_types(row)) for row in rows)
