"""The test command allows one thread, so these tests ask for more."""

import shutil
import threading
from contextlib import contextmanager

import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from aadlab.analysis import analyze
from aadlab.analysis.threads import in_threads

from support import aadlab
from tiny_studies import tiny_listening, tiny_restaurant, tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@contextmanager
def threads(count):
    with threadpool_limits(count, "blas"):
        if blas_threads() != {count}:
            pytest.skip("this BLAS does not let its threads be set")
        yield
        assert blas_threads() == {count}


def test_work_runs_side_by_side_and_keeps_its_order_while_blas_rests():
    together = threading.Barrier(3, timeout=60)

    def work(number):
        together.wait()
        return number, blas_threads(), in_threads(abs, [-1, -number])

    with threads(3):
        assert in_threads(work, range(6)) == [(number, {1}, [1, number]) for number in range(6)]


def test_a_thread_that_is_free_helps_with_another_s_work():
    together = threading.Barrier(2, timeout=60)

    def work(n_parts):
        return len(in_threads(lambda _: together.wait(), range(n_parts)))

    with threads(2):
        assert in_threads(work, [0, 2]) == [0, 2]
        assert in_threads(work, [2, 0]) == [2, 0]


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_in_any_thread_reaches_the_caller(failing):
    together = threading.Barrier(2, timeout=60)

    def work(number):
        together.wait()
        return 1 / (number - failing)

    with threads(2), pytest.raises(ZeroDivisionError):
        in_threads(work, [0, 1])


@pytest.mark.numerical
@pytest.mark.parametrize("make", [tiny_study, tiny_restaurant, tiny_listening])
def test_threads_change_no_result(tmp_path, make):
    changes = {"analysis.folds": 3} if make is not tiny_restaurant else {}
    study, found = make(tmp_path / "study", study=changes), []
    aadlab("simulate", study, "--participants", 1)
    for count in (1, 3):
        shutil.rmtree(study / "cache")
        with threads(count):
            found.append(analyze(study, windows=1).tables)
    for name in ("accuracy", "tracking", "quality", "responses", "null"):
        pd.testing.assert_frame_equal(*(tables[name] for tables in found), atol=1e-4)
