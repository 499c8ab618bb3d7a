import doctest
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from datetime import timedelta
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import numpy
import pandas
import pytest
import slpdb

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).parent / "slpdb"


class Integer:
    """As Sage's and NumPy's are."""

    def __index__(self):
        return 720


def test_it_is_installed_outside_the_checkout():
    assert ROOT not in Path(slpdb.__file__).parents


@pytest.mark.parametrize("page", ["docs/python.md", "docs/guide.md", "README.md"])
def test_the_examples_of_the_manual(page):
    result = doctest.testfile(str(ROOT / page), module_relative=False, optionflags=doctest.ELLIPSIS)
    assert result.attempted > 0 and result.failed == 0


def test_targets_of_every_kind():
    assert [slpdb.tau(target).exact for target in (0, 1, Integer(), "6!", 2**256)] == [1, 0, 6, 6, 9]
    assert [answer.value for answer in slpdb.tau([5, "2!..3!", Integer()])] == [5, 2, 6, 720]
    assert [answer.exact for answer in slpdb.tau(iter(range(1, 100)))][:6] == [0, 1, 2, 2, 3, 3]
    assert slpdb.tau([]) == [] and os.listdir() == []
    huge = slpdb.tau(7**20000)
    assert (huge.value, huge.lower, repr(huge)) == (
        7**20000,
        17,
        f"<Answer 17 <= tau(<56148 bits>) <= {huge.upper}>",
    )
    assert slpdb.tau("14!", multiple=True).program[-1] % math.factorial(14) == 0


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: slpdb.search(-5, 4), ValueError, "negative"),
        (lambda: slpdb.tau(pandas.DataFrame([6, 24])), TypeError, "one column"),
        (lambda: slpdb.tau("2^k", over="k=-1..3"), ValueError, "for k = -1"),
        (lambda: slpdb.integers(10), ValueError, "needs a database"),
        (lambda: slpdb.merge("absent.json"), slpdb.SlpdbError, "absent.json"),
        (lambda: slpdb.tau("12x"), ValueError, "target `12x`"),
        (lambda: slpdb.tau(2**70000), ValueError, "limit"),
        (lambda: slpdb.tau("1..1e30"), ValueError, "at most"),
        (lambda: slpdb.tau(5.0), TypeError, "not float"),
        (lambda: slpdb.tau(b"5"), TypeError, "not bytes"),
        (lambda: slpdb.tau(5, time=-1), ValueError, "time"),
        (lambda: slpdb.tau(5, threads=0), ValueError, "zero threads"),
        (lambda: slpdb.tau(5, memory="lots"), ValueError, "256M"),
        (lambda: slpdb.tau(5, database="absent"), ValueError, "no database"),
        (lambda: slpdb.build(-1), ValueError, "level"),
        (lambda: slpdb.build(3, dedup="other"), ValueError, "orderly"),
        (lambda: slpdb.build(3, "/dev/null/db"), OSError, "/dev/null/db"),
        (lambda: slpdb.build(3).seeds(4), ValueError, "not built"),
        (lambda: slpdb.search(5, 21), ValueError, "at most 20"),
        (lambda: slpdb.search(5, 3, shard=(2, 2)), ValueError, "count from 0"),
        (lambda: slpdb.check("1,2,four,16"), ValueError, "line 1, column 5"),
    ],
)
def test_bad_input_raises_a_fitting_exception(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_damage_has_its_own_exception():
    slpdb.build(3)
    Path("slp.db/catalog").write_text("spoilt")
    with pytest.raises(slpdb.DamagedError, match="catalog is damaged"):
        slpdb.Database()


def test_a_database_answers_counts_and_streams():
    database = pickle.loads(pickle.dumps(slpdb.build(7, Path("mine"), up_to="1e5")))
    rows = database.stats()
    assert [row.programs for row in rows[:5]] == [1, 2, 8, 59, 663]
    assert (rows[8].initial_interval, rows[8].reached, rows[8].up_to) == (10266, None, 100_000)
    assert database.tau(10267, stored=True).lower == 10
    assert len({frozenset(seed) for seed in database.seeds(6)}) == 10609
    assert list(database.seeds(5, shard=(1, 3), limit=4)) == list(islice(database.seeds(5), 1, 13, 3))
    assert all(max(seed) ** 2 >= 10**6 for seed in database.seeds(6, reaching=(10**6, 7)))
    seeds = database.seeds(7)
    del database
    assert next(seeds).steps == 7


def test_a_search_is_recorded_and_lists_all_programs():
    database = slpdb.build(4)
    outcome = slpdb.search("7!", 7, all=True, database=database)
    assert (
        outcome.complete
        and outcome.fingerprint
        and len({frozenset(program) for program in outcome.programs[0]}) > 1
    )
    assert all(slpdb.check(program, "7!")[0].valid for program in outcome.programs[0])
    assert database.tau(5040).exact == 7
    assert not slpdb.search("7!", 7, shard=(0, 2)).complete
    shortened = slpdb.shorten("60!", timedelta(milliseconds=50), database=database)
    assert shortened.upper == database.tau("60!", stored=True).upper
    assert [answer.target for answer in database.bounds()] == ["7!", "60!"]


def test_check_gives_a_verdict_for_each_program():
    with pytest.warns(UserWarning, match="My programs"):
        verdicts = slpdb.check("My programs\n1,2,-1\n1,2,5\n1,2,3,4", database=slpdb.build(3))
    assert [(bool(each), each.value, each.step, each.optimal) for each in verdicts] == [
        (True, -1, None, True),
        (False, None, 2, None),
        (True, 4, None, False),
    ]
    assert slpdb.check([2**2**n for n in range(16)])[0].value == 2**32768


def test_negative_integers_families_lists_and_all_programs():
    answer = slpdb.tau(-15)
    assert (answer.value, answer.exact, answer.program[-1]) == (-15, 4, -15)
    assert slpdb.check(str(answer.program), -15)[0].valid and slpdb.tau(-(2**70)).program[-1] == -(2**70)
    family = slpdb.tau("3^k-2", over=range(1, 4))
    assert [(each.index, each.value) for each in family] == [(1, 1), (2, 7), (3, 25)]
    assert [each.exact for each in slpdb.search("k!", 6, over="k=3..4").answers] == [3, 4]
    assert [each.program[-1] for each in slpdb.shorten("10^k", 0.01, over="k=1..2")] == [10, 100]
    assert [each.value for each in slpdb.integers(3, up_to=8)] == [5, 6, 8]
    assert len(slpdb.tau(2020, all=True).programs) == 7
    unlisted = slpdb.tau("14!", all=True)
    assert unlisted.programs is None and unlisted.next_search.steps == 11


def test_parts_shards_and_the_care_of_a_database():
    slpdb.build(5)
    assert all(slpdb.build_part(6, (index, 2), f"part{index}") for index in range(2))
    assert slpdb.verify("part0", part=True)
    database = slpdb.merge_parts(Path().glob("part?"))
    assert slpdb.verify(database).sound_tables == 12 and not slpdb.build_part(6, (0, 2), "unneeded")
    assert database.covered()[-1] == slpdb.Covered(6, 138, 970)
    assert sum(database.export_seeds(5, f"{index}.seeds", part=(index, 2)) for index in range(2)) == 663
    for index in range(2):
        slpdb.search("13!", 10, seeds=f"{index}.seeds", double_check=True, out=f"{index}.json")
    merged = slpdb.merge(["0.json", "1.json"], database=database, out="all.json")
    assert (merged.answers[0].lower, merged.answers[0].proved_by) == (11, ["tuned", "tails"])
    assert "tuned and tails" in database.report("page.html") == Path("page.html").read_text()
    assert [each.lower for each in database.forget("13!")] == [11]
    assert database.tau("13!", stored=True).lower == 7
    assert slpdb.estimate("20!", 10).core_hours > 0 and slpdb.estimate_build(8).disk_bytes > 0


def test_a_failed_write_has_its_number():
    with pytest.raises(NotADirectoryError) as failure:
        slpdb.build(3, "/dev/null/db")
    assert failure.value.errno == 20


def test_a_table_keeps_text_as_text_and_integers_exact():
    page = slpdb.check('{"program": [1, 2, 4], "<img src>": "here"}')._repr_html_()
    assert "<img" not in page and "&lt;img" in page
    assert "<th>programs</th>" in slpdb.build(2, "slp.db").stats()._repr_html_()
    frame = slpdb.tau([2**64 + 1, 2**53 + 1]).to_pandas()
    assert list(frame["value"]) == [2**64 + 1, 2**53 + 1] and frame["lower"].dtype == "Int64"


def test_a_table_can_be_cut_shown_and_typeset():
    table = slpdb.tau(["25!", 2**16384, "lcm(1..6)"], time=0)
    assert list(table[:2].to_pandas()["exact"]) == [16, 15]
    assert "16385 bits" in repr(table[1:2].to_pandas().T)
    assert table.to_pandas().to_html() and "$\\tau(25!)$ & 16 & 16 & 1, 2, " in table.to_latex()
    assert slpdb.tau("lcm(1..6)").value == 60 and slpdb.__version__ == version("slpdb")
    mersenne = slpdb.tau("2^p-1", over=("p", [2, 3, 5]))
    assert [(each.index, each.value) for each in mersenne] == [(2, 3), (3, 7), (5, 31)]
    assert slpdb.build(2, up_to=1.3e1).stats()[-1].up_to == 13


def test_a_table_can_be_exact_up_to_a_bound():
    assert slpdb.estimate_build(exact_to=2e3).disk_bytes > 0
    database = slpdb.build(exact_to=2e3)
    assert all(answer.exact for answer in database.tau("2..2000", stored=True))
    assert database.stats()[-1].interval_at_least == 2000


def test_an_open_claim_is_neither_true_nor_wrong():
    (verdict,) = slpdb.check("tau(27!) >= 16")
    assert verdict.valid and not verdict and "open" in repr(verdict)


def test_the_notebook_runs_and_draws():
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook).execute()
    shown = [output["data"] for cell in notebook.cells for output in cell.get("outputs", [])]
    assert len(shown) == 7 and all("text/html" in data or "image/svg+xml" in data for data in shown)
    assert shown[0]["text/html"].count("<rect") == 8


def interrupt_at(word):
    """Sends Ctrl-C from another thread, which can run only if the call has released the GIL."""
    heard = threading.Event()
    threading.Thread(target=lambda: heard.wait() and os.kill(os.getpid(), signal.SIGINT), daemon=True).start()
    return lambda news: word in news.message and heard.set()


def test_ctrl_c_leaves_a_search_that_resumes():
    with pytest.raises(KeyboardInterrupt):
        slpdb.search("23!", 14, checkpoint="saved", progress=interrupt_at("11 steps"))

    def stop_on_resuming(news):
        assert "resuming" in news.message
        raise LookupError

    with pytest.raises(LookupError):
        slpdb.search("23!", 14, checkpoint="saved", progress=stop_on_resuming)


def test_ctrl_c_leaves_a_build_that_resumes():
    with pytest.raises(KeyboardInterrupt):
        slpdb.build(10, threads=1, progress=interrupt_at("level 9"))
    assert slpdb.build(9).stats()[8].programs == 199_290_037


@pytest.mark.parametrize("function", [slpdb.tau, slpdb.shorten])
def test_ctrl_c_keeps_the_best_so_far(function):
    with pytest.raises(KeyboardInterrupt) as stop:
        function("60!", time="1h", progress=interrupt_at("<="))
    assert stop.value.partial.program[-1] == math.factorial(60)


def test_progress_can_be_printed(capsys):
    assert slpdb.tau(74587, time="1h", double_check=True, progress=True).proved_by == ["tuned", "tails"]
    assert "tau(74587) = 11" in capsys.readouterr().err


def test_the_command_is_installed():
    ran = subprocess.run(
        [COMMAND, "tau", "7!", "--format", "bfile"], capture_output=True, text=True, check=True
    )
    assert ran.stdout == "5040 7\n"
    assert subprocess.run([COMMAND, "tau", "12x"], capture_output=True, check=False).returncode == 2
    with subprocess.Popen(
        [COMMAND, "tau", "60!", "--time", "1h"], stderr=subprocess.PIPE, text=True
    ) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == -signal.SIGINT


def test_a_level_comes_in_batches_that_numpy_does_not_copy_or_wrap():
    database = slpdb.build(7)
    seeds = [tuple(seed) for seed in database.seeds(7)]
    for source in (None, database):
        batches = list(slpdb.sets(7, database=source))
        rows = [tuple(row) for batch in batches for row in numpy.asarray(batch).tolist()]
        assert sorted(rows) == sorted(seeds) and max(map(max, rows)) == 2**64
    numpy.asarray(batches[0])[0, 0] = 5
    assert batches[0][0, 0] == 5 and numpy.asarray(batches[0]).dtype == numpy.uint64
    assert [batch.tolist() for batch in slpdb.sets(2, part=(1, 2))] == [[[1, 2, 4]]]
    assert list(slpdb.sets(1, part=(0, 2))) == []
    with pytest.raises(ValueError, match="from 1 to 12"):
        slpdb.sets(13)


def test_errors_name_arguments_and_no_flags():
    for call, advice in [
        (lambda: slpdb.tau(5, threads=0), "give `threads` 1 or more"),
        (lambda: slpdb.build(3, reach=9), "`build` with level 8 and reach 9, or give `up_to`"),
        (lambda: slpdb.search(5, 3, all=True, double_check=True), "`double_check` cannot serve `all`"),
        (lambda: slpdb.Database("absent"), "`build` with level 8"),
    ]:
        with pytest.raises(ValueError, match=advice):
            call()
