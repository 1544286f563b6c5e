"""Exact error rates of orthogonal codes, whose symbols each see maximal-ratio combining."""

from typing import Optional

import numpy as np

from ..spacetime_python import code
from .error_events import bit_distances, determinant_terms, error_events

_DECIMALS = 5


def _grid_labels(points: np.ndarray) -> Optional[tuple[np.ndarray, np.ndarray]]:
    """The labels along each axis, in rising order, if each bit belongs to one axis."""
    columns, rows = (np.unique(part.round(_DECIMALS), return_inverse=True)[1]
                     for part in (points.real, points.imag))
    if (columns.max() + 1) * (rows.max() + 1) != len(points):
        return None
    grid = np.zeros((columns.max() + 1, rows.max() + 1), int)
    grid[columns, rows] = np.arange(len(points))
    across, up = (np.bitwise_or.reduce(grid ^ edge, axis=None) for edge in (grid[:1], grid[:, :1]))
    return None if across & up else (grid[:, 0], grid[0])


def _grid_events(points: np.ndarray, axes: tuple[np.ndarray, np.ndarray],
                 matrices: tuple[np.ndarray, np.ndarray]) -> error_events:
    """Each threshold that noise passes changes the count of wrong bits, up or down."""
    flips = bit_distances(len(points)).astype(int)
    weights, differences = [], []
    for labels, part, own in zip(axes, (points.real, points.imag), matrices):
        levels = part[labels]
        gaps = levels[1:] + levels[:-1] - 2 * levels[:, np.newaxis]  # [sent][threshold], doubled
        changes = np.diff(flips[np.ix_(labels, labels)]) * np.sign(gaps) / len(labels)
        for matrix in own:
            weights.append(changes.ravel())
            differences.append(np.multiply.outer(gaps.ravel(), matrix))
    return error_events(np.concatenate(weights), determinant_terms(np.concatenate(differences)))


def _psk_events(points: np.ndarray, a: np.ndarray, b: np.ndarray) -> Optional[error_events]:
    """Likewise for each side of a wedge, by Pawula's form of the phase's distribution."""
    order, labels = len(points), np.argsort(np.angle(points))
    circle = np.exp(1j * (np.angle(points[labels[0]]) + 2 * np.pi * np.arange(order) / order))
    real, imaginary = [each.conj().swapaxes(1, 2) @ each for each in (a, b)]
    if max(np.abs(points[labels] - circle).max(), np.abs(real - imaginary).max()) > 1e-5:
        return None
    flips = bit_distances(order)
    wrong = [flips[labels, np.roll(labels, step)].mean() for step in range(order // 2 + 1)]
    sides = np.arange(1, order, 2) * np.pi / order
    differences = np.concatenate([np.multiply.outer(2 * np.sin(sides), matrix) for matrix in a])
    return error_events(np.tile(np.diff(wrong), len(a)), determinant_terms(differences),
                        np.tile(np.pi - sides, len(a)))


def exact_events(chosen: code, tx_root: np.ndarray) -> Optional[error_events]:
    """None unless the code is orthogonal, and its points are PSK or lie on a grid."""
    if not chosen.is_orthogonal:
        return None
    a, b = (each @ tx_root for each in chosen.dispersion())
    points = np.array(chosen.constellation)
    axes = _grid_labels(points)
    events = _psk_events(points, a, b) if axes is None else _grid_events(points, axes, (a, b))
    return None if events is None else events._replace(weights=events.weights / chosen.block_bits)
