"""Lists of couples (bra, ket) of trial functions, in the order of their kets."""

from functools import lru_cache

import numpy as np


@lru_cache(maxsize=8)
def triangle(size: int) -> np.ndarray:
    """The couples with bra ≤ ket."""
    return np.ascontiguousarray(np.array(np.tril_indices(size))[::-1].T)


def rectangle(bras: range, kets: range) -> np.ndarray:
    return np.stack(np.meshgrid(bras, kets), axis=-1).reshape(-1, 2)


def diagonal(members: range) -> np.ndarray:
    return np.column_stack([members, members])


def unfold(blocks: np.ndarray, size: int) -> np.ndarray:
    """The symmetric matrix that has these square blocks for the couples of a `triangle`."""
    return blocks.take(_places(size, blocks.shape[1])[0])


def fold(matrix: np.ndarray, size: int) -> np.ndarray:
    """Weights for the blocks of a `triangle`, from symmetric ones for the whole matrix."""
    _, places, counts = _places(size, len(matrix) // size)
    return matrix.take(places) * counts


@lru_cache(maxsize=4)
def _places(size: int, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each entry of the matrix is in the blocks, the reverse, and each block's copies."""
    bras, kets = triangle(size).T
    in_blocks = np.empty((size, width, size, width), np.intp)
    entries = np.arange(len(bras) * width**2).reshape(-1, width, width)
    in_blocks[kets, :, bras], in_blocks[bras, :, kets] = entries.mT, entries
    in_matrix = np.arange(in_blocks.size).reshape(in_blocks.shape)[bras, :, kets]
    counts = np.where(bras == kets, 1.0, 2.0)[:, None, None]
    return in_blocks.reshape(size * width, -1), in_matrix, counts
