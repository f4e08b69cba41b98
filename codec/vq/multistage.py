"""Multi-stage (residual) VQ: each stage codes what those before it left, so any number of them can be sent."""

from dataclasses import dataclass

import numpy as np

from codec.jit import helper, kernel, lanes

PATIENCE = 1.2  # the search ends once going on has raised D + λR by this many stages' λR
ABREAST = 2 * lanes.COUNT  # codewords that are matched at once


@dataclass(frozen=True)
class MultiStageVQ:
    """A multi-stage VQ's codebooks, laid out for an M-best tree search with M = `survivors`.

    The best first stages need not start the best whole, so several paths survive each stage.
    """

    columns: np.ndarray  # (stages, dimensions, codewords and zeros up to a multiple of ABREAST)
    codewords: int
    survivors: int

    @classmethod
    def of(cls, codebooks: np.ndarray, survivors: int) -> "MultiStageVQ":
        """Lay out codebooks of (stages, codewords, dimensions) for the search."""
        stages, codewords, size = codebooks.shape
        columns = lanes.aligned((stages, size, codewords + -codewords % ABREAST), np.float32)
        columns[..., :codewords] = codebooks.transpose(0, 2, 1)
        return cls(columns, codewords, survivors)

    def search(
        self, vector: np.ndarray, weights: np.ndarray, price: float = 0.0, room: tuple[np.ndarray, ...] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """Quantise a vector at every depth from 0: the best indexes found, and the weighted squared error D left.

        The indexes are (stages + 1, stages), with those of depth d at the start of row d. `price` is λR for one stage.
        If it is given, depths that could not repay it are not tried: their errors are infinite, and their rows stale.
        Many searches may share one `room`, but each then overwrites the results of the last.
        """
        rows, _, _, best_paths, best_errors = room = room or self.room()
        rows[0, :-1], rows[1, :-1] = vector, weights
        _search(self.columns, self.codewords, float(price), room)
        return best_paths, best_errors

    def room(self) -> tuple[np.ndarray, ...]:
        """The scratch arrays that `search_in` works in, since a kernel cannot allocate."""
        stages, size, width = self.columns.shape
        rows, sums = np.zeros((4 + 2 * self.survivors, size + 1), np.float32), np.empty((3, width), np.float32)
        paths = np.zeros((2, self.survivors, stages + 1), np.int64)
        best_paths = np.zeros((stages + 1, stages), np.int64)
        return rows, paths, sums, best_paths, np.empty(stages + 1)


@helper
def search_in(columns: np.ndarray, codewords: int, price: float, room: tuple) -> None:
    """The M-best search of `MultiStageVQ.search`, in a form that other kernels can call.

    The first two rows of the `room`'s first array hold the target and its weights, and its last two arrays get the
    results. Each survivor of the last stage and of this one has a further row: its residual, and its error.
    Two spare rows follow. The last column of the first paths holds the offers: a survivor and a codeword.
    """
    rows, paths, sums, best_paths, best_errors = room
    (stages, size, _), survivors = columns.shape, paths.shape[1]
    for stage in range(stages + 1):
        best_errors[stage] = np.inf if stage else 0
    for d in range(size):
        rows[2, d] = rows[0, d]
        best_errors[0] += rows[1, d] * rows[0, d] * rows[0, d]
    alive, cheapest, rows[2, size] = 1, best_errors[0], best_errors[0]

    for stage in range(stages):
        old, new = stage % 2, 1 - stage % 2
        last, this = 2 + old * survivors, 2 + new * survivors  # the survivors' first rows
        for rank in range(survivors):
            rows[this + rank, size] = np.inf
        for survivor in range(alive):
            if survivor % 3 == 0:
                _match(columns, stage, rows, last + survivor, sums)
            for c in range(codewords):
                error, rank = rows[last + survivor, size] + sums[survivor % 3, c], survivors - 1
                if error < rows[this + rank, size]:
                    while rank and error < rows[this + rank - 1, size]:
                        rows[this + rank, size] = rows[this + rank - 1, size]
                        paths[0, rank, stages], rank = paths[0, rank - 1, stages], rank - 1
                    rows[this + rank, size], paths[0, rank, stages] = error, survivor << 16 | c

        alive = min(alive * codewords, survivors)
        for rank in range(alive):
            survivor, c = paths[0, rank, stages] >> 16, paths[0, rank, stages] & 0xFFFF
            for d in range(size):
                rows[this + rank, d] = rows[last + survivor, d] - columns[stage, d, c]
            for earlier in range(stage + 1):
                paths[new, rank, earlier] = c if earlier == stage else paths[old, survivor, earlier]
        for earlier in range(stage + 1):
            best_paths[stage + 1, earlier] = paths[new, 0, earlier]
        best_errors[stage + 1] = rows[this, size]
        cost = rows[this, size] + price * (stage + 1)
        cheapest = min(cheapest, cost)
        if price and cost > cheapest + PATIENCE * price:
            break


@kernel
def _search(columns: np.ndarray, codewords: int, price: float, room: tuple) -> None:
    search_in(columns, codewords, price, room)


@helper
def _match(columns: np.ndarray, stage: int, rows: np.ndarray, first: int, changes: np.ndarray) -> None:
    """Write the change of error that each codeword c makes to three residuals r from the `first`: Σ w c (c − 2 r)."""
    size, count = columns.shape[1], columns.shape[2] // lanes.COUNT
    for n in range(0, count, 2):
        energy_x = energy_y = r_x = r_y = s_x = s_y = t_x = t_y = lanes.zeros(columns)
        for k in range(size):
            place, r, s, t = (stage * size + k) * count + n, rows[first, k], rows[first + 1, k], rows[first + 2, k]
            plain_x, plain_y = lanes.load(columns, place), lanes.load(columns, place + 1)
            x, y = rows[1, k] * plain_x, rows[1, k] * plain_y
            energy_x, energy_y = lanes.multiply_add(plain_x, x, energy_x), lanes.multiply_add(plain_y, y, energy_y)
            r_x, r_y = lanes.multiply_add(r, x, r_x), lanes.multiply_add(r, y, r_y)
            s_x, s_y = lanes.multiply_add(s, x, s_x), lanes.multiply_add(s, y, s_y)
            t_x, t_y = lanes.multiply_add(t, x, t_x), lanes.multiply_add(t, y, t_y)
        lanes.store(changes, n, lanes.multiply_add(-2, r_x, energy_x))
        lanes.store(changes, n + 1, lanes.multiply_add(-2, r_y, energy_y))
        lanes.store(changes, count + n, lanes.multiply_add(-2, s_x, energy_x))
        lanes.store(changes, count + n + 1, lanes.multiply_add(-2, s_y, energy_y))
        lanes.store(changes, 2 * count + n, lanes.multiply_add(-2, t_x, energy_x))
        lanes.store(changes, 2 * count + n + 1, lanes.multiply_add(-2, t_y, energy_y))
