"""What the functions return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from . import _native
from ._arguments import all_written

_SHOWN_BITS = 200
_SHOWN_VALUES = 40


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


class NextSearch(NamedTuple):
    """The `search` that an open answer calls for: whether it settles it, and roughly how long it takes."""

    steps: int
    settles: bool
    seconds: float


@dataclass(frozen=True, repr=False)
class Answer:
    """What is known about tau, or with `multiple` about tau', of one target.

    `lower` is proved, by the methods in `proved_by`; `loaded_from` names its search if it came from
    `load` or `merge`. `upper` is the length of `program`, the shortest known. `tau` sets
    `next_search` if at most three answers stay open.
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
    """

    answers: list[Answer]
    programs: list[list[Program]]
    complete: bool
    sets: int


@dataclass(frozen=True)
class LevelStats:
    """One level of a database. What is not stored is None.

    Where the index has only the integers up to `up_to`, `new_up_to` of them have exactly this tau.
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


@dataclass(frozen=True, repr=False)
class Verdict:
    """One program of a text. A valid one has `value` and `program`; a wrong one has `error`.

    `step` is the first wrong step. `optimal` is None unless a database knows.
    """

    line: int
    valid: bool
    value: int | None = None
    program: Program | None = None
    optimal: bool | None = None
    notes: tuple[str, ...] = ()
    step: int | None = None
    error: str | None = None

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        if self.program is None or self.value is None:
            where = f" at step {self.step}" if self.step else ""
            return f"<Verdict line {self.line}: wrong{where}: {self.error}>"
        return f"<Verdict line {self.line}: valid, {self.program.steps} steps, value {_shown(self.value)}>"


def _with_types(fields: dict[str, Any]) -> dict[str, Any]:
    if fields.get("program") is not None:
        fields["program"] = Program(fields["program"])
    if fields.get("next_search") is not None:
        fields["next_search"] = NextSearch(*fields["next_search"])
    return fields


def answer(fields: dict[str, Any]) -> Answer:
    return Answer(**_with_types(fields))


def outcome(fields: dict[str, Any]) -> Outcome:
    return Outcome(
        answers=[answer(each) for each in fields["answers"]],
        programs=[[Program(values) for values in found] for found in fields["programs"]],
        complete=fields["complete"],
        sets=fields["sets"],
    )


def verdict(fields: dict[str, Any]) -> Verdict:
    return Verdict(**_with_types(fields))
