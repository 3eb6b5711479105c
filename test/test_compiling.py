"""Kernels do with objects, arrays and bad input what the same Python would."""

import gc
import inspect
import os
import pickle
import subprocess
import sys
import tracemalloc
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from impact_control.common.compiling.cache import sources_of
from impact_control.common.kernels import IndexVector, Matrix, VectorOut, helper, kernel
from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.control.force_model import ForceModel


@dataclass(frozen=True)
class Gains(Parameters, section="test"):
    gain: float = parameter(2.0, "")


class Pair(NamedTuple):
    values: Array
    size: float


class Filter:
    settings: Settings
    value: Array
    last: Array | None
    count: int
    is_on: bool

    def __init__(self):
        self.settings, self.value, self.last = Settings(), np.zeros(2), None
        self.count, self.is_on = 0, False

    @property
    def fresh(self) -> Array:
        return np.arange(2.0)

    def ask(self, values: Array) -> Pair:
        if values[0] > 99:
            raise KeyError("too much")
        self.value = np.zeros(2)  # While the kernel still reads the old one.
        self.litter = [np.full(2, 7.0) for _ in range(20)]
        return Pair(2 * values, 3)

    @kernel
    def step(self, sample: Array, weight: float = 0.5) -> Pair | None:
        before = self.value
        doubled, size = self.ask(sample + self.fresh)
        self.value = self._scaled(doubled) * weight + before
        self.count, self.is_on = self.count + 1, not self.is_on
        last, self.last = self.last, sample if self.is_on else None
        return None if last is None else Pair(last + before, size)

    @helper
    def _scaled(self, values: Array) -> Array:
        return self.settings[Gains].gain * values


@kernel
def views(matrix: Matrix) -> tuple[Matrix, Matrix, Array]:
    return matrix, matrix.T, matrix[0, ::-1]


@kernel
def gather(pairs: Sequence[Pair], chosen: IndexVector, total: VectorOut) -> int:
    for index in chosen:
        total += pairs[index].size * pairs[index].values
    return len(pairs)


def plain(thing):
    return np.array(thing).tolist() if isinstance(thing, np.ndarray) else thing


@given(
    st.lists(st.tuples(st.integers(-9, 9), st.sampled_from([0, 0.25, 1])), min_size=1, max_size=6)
)
def test_a_method_does_what_its_source_does(samples):
    compiled, python = Filter(), Filter()
    for value, weight in samples:
        for own in (compiled, python):
            own.settings.put(Gains(gain=value))
        sample = np.array([value, 1.0])
        ours = compiled.step(sample, weight=weight)
        theirs = Filter.step.__wrapped__(python, sample, weight)
        assert type(ours) is type(theirs)
        assert list(map(plain, ours or ())) == list(map(plain, theirs or ()))
        for name in ("value", "last", "count", "is_on"):
            assert plain(getattr(compiled, name)) == plain(getattr(python, name))
        assert compiled.last is python.last


@pytest.mark.parametrize(
    "matrix",
    [
        np.arange(6.0).reshape(2, 3),
        np.arange(24.0).reshape(4, 6)[::-2, 1::2],
        np.arange(4.0).reshape(2, 2),
        np.broadcast_to(np.arange(3.0), (2, 3)),
        pickle.loads(pickle.dumps(np.eye(2))),
        np.zeros((1, 0)),
    ],
)
def test_an_array_is_borrowed_in_any_layout(matrix):
    same, turned, row = views(matrix)
    assert same is matrix
    assert (plain(turned), plain(row)) == (plain(matrix.T), plain(matrix[0, ::-1]))


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 2], [3, 4]],
        np.array([[1, 2], [3, 4]]),
        np.array([[1, 2], [3, 4]], np.float32),
        np.array([[1, 2], [3, 4]], ">f8"),
        np.ma.array([[1.0, 2.0], [3.0, 4.0]]),
        np.frombuffer(b"x" + np.arange(1.0, 5.0).tobytes(), offset=1).reshape(2, 2),
    ],
)
def test_other_numbers_are_converted(matrix):
    assert plain(views(matrix)[1]) == [[1, 3], [2, 4]]


@pytest.mark.parametrize(
    "wrong", [None, 1.0, "text", np.zeros(3), np.zeros((1, 1, 1)), np.eye(2) * 1j, [["a"]]]
)
def test_what_is_no_matrix_is_refused(wrong):
    with pytest.raises(TypeError, match="expected an array of float64 in 2-D"):
        views(wrong)


def test_sequences_and_arrays_that_are_written():
    pairs, total = [Pair(np.ones(2), 2), [np.arange(2), 0.5]], np.zeros(2)
    assert gather(pairs, [0, 1, 0], total) == 2 and plain(total) == [4, 4.5]
    for unwritable in ([0.0, 0.0], np.zeros(2, int), np.broadcast_to(0.0, 2)):
        with pytest.raises(TypeError, match="writable"):
            gather(pairs, [0], unwritable)
    with pytest.raises(TypeError, match="array of int64"):
        gather(pairs, [0.5], total)
    with pytest.raises(IndexError):
        gather(pairs, [2], total)
    for malformed in ((np.ones(2), 1, 1), (np.ones(2),), None, (np.ones(2), "text")):
        with pytest.raises((TypeError, ValueError)):
            gather([malformed], [0], total)


def test_errors_of_python_pass_through():
    own = Filter()
    with pytest.raises(KeyError, match="too much"):
        own.step(np.full(2, 100.0))
    own.count = "many"
    with pytest.raises(TypeError):
        own.step(np.zeros(2))
    del own.value
    with pytest.raises(AttributeError, match="value"):
        own.step(np.zeros(2))


def test_nothing_is_kept_and_nothing_is_freed_twice():
    own, sample, matrix = Filter(), np.zeros(2), np.eye(2)

    def work(count):
        for _ in range(count):
            own.step(sample), views(matrix), views([[1]])
            with pytest.raises(TypeError):
                gather([Pair(sample, 1), Pair(matrix, 1)], [0, 1], sample)
        gc.collect()
        return [sys.getrefcount(thing) for thing in (own, sample, matrix, Pair, Gains)]

    counts = work(10)
    tracemalloc.start()
    assert work(2000) == counts
    growth, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert growth < 16_000  # One float for each round would be 48,000 bytes.
    replaced = weakref.ref(own.value)
    own.step(sample)
    assert replaced() is None


@pytest.mark.parametrize("variables", [{"NUMBA_DISABLE_JIT": "1"}, {"NUMBA_CACHE_DIR": os.devnull}])
def test_kernels_run_without_the_compiler_and_with_an_unusable_cache_folder(variables):
    code = "from impact_control.common.small_matrices import norm; print(norm([3.0, 4.0]))"
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | variables)
    assert float(output) == 5


OWN_KERNEL = """
from impact_control.common.kernels import kernel

@kernel
def scaled(value: float) -> float:
    return {} * value

print(scaled(2))
"""


def test_the_cache_is_used_until_the_source_changes_or_the_file_is_damaged(tmp_path):
    def run(factor):
        (tmp_path / "own.py").write_text(OWN_KERNEL.format(factor))
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, tmp_path / "own.py"]
        done = subprocess.run(command, env=variables, capture_output=True, text=True, check=True)
        return float(done.stdout), "compiling" in done.stderr

    assert [run(3), run(3)] == [(6, True), (6, False)]
    (stored,) = tmp_path.rglob("scaled")
    stored.write_bytes(stored.read_bytes()[:-100])
    assert [run(3), run(4)] == [(6, True), (8, True)]


def test_the_cache_of_a_file_depends_on_all_that_it_imports():
    names = {path.name for path in sources_of(Path(inspect.getfile(ForceModel)))}
    assert {"held_contacts.py", "small_matrices.py", "kinematics.py", "arrays.py"} <= names
    assert "controller.py" not in names
