"""Each case runs in a Python of its own, which must neither hang nor abort."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

HEAD = """
import multiprocessing, os, sys, threading, slpdb

def exact(target):
    return slpdb.tau(target, database="slp.db").exact

def refusal(call):
    try:
        call()
    except slpdb.SlpdbError as error:
        return str(error)

def in_child(work):
    child = os.fork()
    if child == 0:
        sys.exit(work())
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

if __name__ == "__main__":
    database = slpdb.build(7)
"""


def run(body):
    Path("case.py").write_text(HEAD + textwrap.indent(textwrap.dedent(body), "    "))
    subprocess.run([sys.executable, "-W", "ignore", "case.py"], check=True, timeout=120)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_answers(method):
    run(f"""
        with multiprocessing.get_context("{method}").Pool(2) as pool:
            assert pool.map(exact, [720, 5040, 1821]) == [6, 7, 9]
            assert len(pool.apply(slpdb.tau, [range(1, 50)])) == 49
    """)


def test_a_child_exits_with_its_own_status():
    run("assert in_child(lambda: database.tau(5040).exact) == 7")


def test_a_child_that_cannot_build_or_read_on_names_spawn():
    run("""
        assert in_child(lambda: "spawn" not in refusal(lambda: slpdb.build(8, dedup="disk"))) == 0
        seeds = database.seeds(7)
        assert in_child(lambda: "spawn" not in refusal(lambda: next(seeds))) == 0
        assert next(seeds).steps == 7
    """)


def test_children_do_not_keep_the_lock_of_a_build():
    run("""
        building, forked = threading.Event(), threading.Event()
        def hold(news):
            building.set()
            forked.wait()
        builder = threading.Thread(target=lambda: slpdb.build(9, threads=1, progress=hold))
        builder.start()
        building.wait()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            forked.set()
            builder.join()
            slpdb.build(9, up_to=100)
            assert "spawn" in refusal(lambda: pool.apply(exact, [5]))
    """)
