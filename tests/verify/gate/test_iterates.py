"""Solvers that yield their iterates, or return notes beside their answer."""

import itertools
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from types import FunctionType, SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import graphlap as gl
from graphlap.verify._gate import iterates
from graphlap.verify._gate.caller import Caller
from graphlap.verify._gate.exchange import Csv, Mat
from graphlap.verify._gate.outcome import Iterate

PROBLEM = gl.Problem([[6, 2], [2, 1]])
L = np.array([[0.5, -1], [-1, 3]])
STEPS = [3 * L, 2 * L + [[0, 1], [0, 0]], L]


def traced(solver, problem=PROBLEM):
    return Caller(solver, 60.0, False, traced=iterates.EVERY_ITERATE).call(problem)


def overwriting(problem):
    X = np.zeros((2, 2))
    for step in STEPS:
        X[:] = step
        yield X, {"cannot be pickled": threading.Lock()}
    X[:] = 0


def endless(problem):
    while True:
        yield L


@pytest.mark.parametrize("isolate", [False, True])
def test_the_last_iterate_is_the_answer_and_an_endless_run_is_late(replayed, isolate):
    # A worker cannot import this file, so it is sent copies of the functions.
    ends, goes_on = (FunctionType(each.__code__, globals()) for each in (overwriting, endless))
    assert replayed(ends, isolate=isolate).outcome == "optimal"
    assert replayed(goes_on, isolate=isolate, timeout=0.1).outcome == "timeout"


def test_an_endless_generator_is_not_left_running_in_a_thread(eventually):
    ended = threading.Event()

    def solver(problem):
        try:
            yield from endless(problem)
        finally:
            ended.set()

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(Caller(solver, 0.05, False).call, PROBLEM).result().failure.outcome == "timeout"
    assert eventually(ended.is_set)


def test_a_generator_fails_as_a_function_does(replayed):
    def raising(problem):
        yield L
        raise ZeroDivisionError

    def changing(problem):
        yield L
        problem.K[0, 0] = 1

    assert "ZeroDivisionError (test_iterates.py" in replayed(raising).reason
    assert replayed(changing).outcome == "changed input"
    empty = replayed(lambda problem: iter(()))
    assert (empty.outcome, "yielded nothing" in empty.reason) == ("error", True)
    assert replayed(lambda problem: iter([L, 2 * L])).outcome == "suboptimal"
    assert replayed(lambda problem: iter([None, L * np.nan, L])).outcome == "optimal"


def test_the_suite_takes_both_forms():
    for solver in (lambda p: (gl.solve(p), 7), lambda p: iter([p.K, gl.solve(p)])):
        assert gl.verify.check_solver(solver, "cgl", sizes=[2, 3], features=[], save_to=None).passed


@pytest.mark.parametrize("info", [{}, None, 3, "done", [1.0, 2.0], L, (L, L)])
def test_notes_beside_an_answer_are_dropped(info):
    for matrix in (L, L.tolist(), tuple(L), sparse.csr_array(L), gl.solve(PROBLEM)):
        np.testing.assert_allclose(iterates.as_matrix(PROBLEM, (matrix, info)), L)
    assert "finite" in iterates.as_matrix(PROBLEM, (L * np.nan, info)).reason


def test_two_rows_are_a_matrix_and_two_matrices_a_stack():
    for rows in (tuple(L), ((0.5, -1), (-1, 3))):
        np.testing.assert_array_equal(iterates.as_matrix(PROBLEM, rows), L)
    both, solution = gl.Variant([PROBLEM, PROBLEM]), gl.solve(PROBLEM)
    for stack in ((L, L), (solution, solution), (sparse.csr_array(L),) * 2, np.array([L, L]), gl.solve(both)):
        for answer in (stack, (stack, {}), (stack, L)):
            np.testing.assert_allclose(iterates.as_matrix(both, answer), [L, L], rtol=1e-6)
    assert "3 matrices" in iterates.as_matrix(gl.Variant([PROBLEM] * 3), (L, L)).reason


def test_only_a_comparison_keeps_iterates_and_they_are_copies():
    np.testing.assert_array_equal([each.matrix for each in traced(overwriting).iterates], STEPS)
    assert Caller(overwriting, 60.0, False).call(PROBLEM).iterates == ()


def test_copying_is_off_the_clock(monkeypatch):
    now = [0.0]

    class Slow:
        def __array__(self, dtype=None, copy=None):
            now[0] += 100
            return L

    def solver():
        for _ in range(3):
            now[0] += 1
            yield Slow()
        now[0] += 0.5

    monkeypatch.setattr(iterates, "time", SimpleNamespace(perf_counter=lambda: now[0], monotonic=lambda: 0))
    call = iterates.collected(PROBLEM, solver(), 10.0, 60.0, traced=iterates.EVERY_ITERATE)
    assert ([each.seconds for each in call.iterates], call.seconds) == ([11, 12, 13], 13.5)


def test_a_long_run_is_thinned_as_it_goes():
    alive = weakref.WeakValueDictionary()

    def run():
        for number in range(1, 20_001):
            alive[number] = matrix = np.zeros(1)
            assert len(alive) <= 42
            yield Iterate(number, None, matrix)

    numbers = [each.number for each in iterates.thinned(run(), 40)]
    assert (len(numbers), numbers[:2], numbers[-1]) == (40, [1, 2], 20_000)
    assert max(b / a for a, b in itertools.pairwise(numbers)) <= 2
    large = SimpleNamespace(shape=(1000, 1000), is_sparse=False)
    assert (iterates.room_for(PROBLEM), iterates.room_for(large)) == (100, 16)


def written(exchange, folder, problem=PROBLEM, answer=L, **extras):
    case = exchange(problem, folder / "case")
    if exchange is Mat:
        savemat(case.answer, {"any_name": answer} | extras)
    else:
        for name, value in ({"answer": answer} | extras).items():
            np.savetxt(case.answer.with_name(f"{name}.csv"), value, delimiter=",")
    assert case.read(0.0).failure is None
    return case.iterates(iterates.EVERY_ITERATE)


@pytest.mark.parametrize("exchange", [Mat, Csv])
@pytest.mark.parametrize("times", [[1, 2, 4], [1, 2], [1, -2, 4], None])
def test_a_command_writes_its_iterates_and_perhaps_their_times(tmp_path, exchange, times):
    extras = {"iterate_seconds": times} if times else {}
    found = written(exchange, tmp_path, iterates=np.vstack(STEPS), **extras)
    np.testing.assert_array_equal([each.matrix for each in found], STEPS)
    assert [each.seconds for each in found] == (times if times == [1, 2, 4] else [None] * 3)


@pytest.mark.parametrize("stacked", [np.vstack, np.dstack])
def test_the_iterates_of_several_graphs(tmp_path, stacked):
    steps = [np.vstack([step, 5 * step]) for step in STEPS]
    found = written(Mat, tmp_path, gl.Variant([PROBLEM] * 2), steps[-1], iterates=stacked(steps))
    np.testing.assert_array_equal([each.matrix for each in found], [[step, 5 * step] for step in STEPS])


@pytest.mark.parametrize("exchange", [Mat, Csv])
@pytest.mark.parametrize("bad", [[17], np.ones((3, 2)), np.ones((2, 4)), None])
def test_iterates_that_make_no_sense_are_ignored(tmp_path, exchange, bad):
    assert written(exchange, tmp_path, **{} if bad is None else {"iterates": bad}) == ()


@pytest.mark.parametrize("placeholders", ["{problem} {answer}", "{list}"])
def test_a_commands_iterates_become_a_curve(program, placeholders):
    body = """
for problem, answer in cases:
    answer.with_name("iterates.csv").write_text("0,0\\n0,0\\n0.5,-1\\n-1,3\\n")
    answer.with_name("iterate_seconds.csv").write_text("3\\n7\\n")
    answer.with_name("seconds.csv").write_text("7\\n")
    answer.write_text("0.5,-1\\n-1,3\\n")
"""
    command = program(body, placeholders)
    (curve,) = gl.verify.bench(command, problems=PROBLEM, isolate=False).curves
    assert (curve.iterations, curve.seconds, curve.errors) == ((1, 2), (3, 7), pytest.approx((1, 0)))
    assert Caller(command, 60.0, False).call(PROBLEM).iterates == ()
