"""The stiffness of a sheet of flat triangles, for a Young's modulus of 1.

A node has six freedoms: its shifts along x, y and z, then its turns about them. Bending is the discrete
Kirchhoff triangle (Batoz, Bathe and Ho, 1980), and stretching has constant strain.
"""

from typing import TYPE_CHECKING

import numpy as np

from sensorplacer.project.sight import area_vectors, unit

if TYPE_CHECKING:
    from scipy.sparse import csc_array

FREEDOMS = 6
POISSON = 0.3
_PLANE_STRESS = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]]) / (1 - POISSON**2)
# Ties a node's turn about the normal to that of the sheet, as a share of the shear stiffness.
_DRILLING = 1e-3
_SIDES = ((0, 1), (1, 2), (2, 0))
_AT_ONCE = 10_000


def stiffness(vertices: np.ndarray, triangles: np.ndarray, thickness: float) -> "csc_array":
    from scipy.sparse import bsr_array

    count = len(vertices)
    pairs, block = np.unique(triangles[:, :, None] * count + triangles[:, None, :], return_inverse=True)
    block, blocks = block.reshape(-1, 3, 3), np.zeros((len(pairs), FREEDOMS, FREEDOMS))
    for start in range(0, len(triangles), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        elements = _elements(vertices, triangles[some], thickness).reshape(-1, 3, FREEDOMS, 3, FREEDOMS)
        np.add.at(blocks, block[some], elements.transpose(0, 1, 3, 2, 4))
    rows, columns = np.divmod(pairs, count)
    starts = np.searchsorted(rows, np.arange(count + 1))
    return bsr_array((blocks, columns.astype(np.int32), starts.astype(np.int32))).tocsc()


def _elements(vertices: np.ndarray, triangles: np.ndarray, thickness: float) -> np.ndarray:
    """(m, 18, 18). Every field below is linear in the 18 freedoms, which are its last axis."""
    corners, spans = vertices[triangles], area_vectors(vertices, triangles)
    area, normal = np.linalg.norm(spans, axis=1), unit(spans)
    first = unit(corners[:, 1] - corners[:, 0])
    axes = np.stack([first, np.cross(normal, first), normal], axis=1)
    flat = (corners - corners[:, :1]) @ axes[:, :2].transpose(0, 2, 1)
    opposite = flat[:, [2, 0, 1]] - flat[:, [1, 2, 0]]
    gradients = np.stack([-opposite[..., 1], opposite[..., 0]], axis=2) / (2 * area[:, None, None])

    frames = np.zeros((len(triangles), 3, FREEDOMS, 3, FREEDOMS))
    for node in range(3):
        frames[:, node, :3, node, :3] = frames[:, node, 3:, node, 3:] = axes
    local = frames.reshape(-1, 3, FREEDOMS, 3 * FREEDOMS)

    stretch = np.einsum("mna,mnbf->mabf", gradients, local[:, :, :2])
    slip = local[:, :, 5] - (stretch[:, 0, 1] - stretch[:, 1, 0])[:, None] / 2
    energy = thickness * _energy(stretch)
    energy += thickness * _DRILLING * _PLANE_STRESS[2, 2] / 3 * (slip.transpose(0, 2, 1) @ slip)
    for curvature in _curvatures(flat, gradients, local):
        energy += thickness**3 / 12 / 3 * _energy(curvature)
    return area[:, None, None] * energy


def _curvatures(flat: np.ndarray, gradients: np.ndarray, local: np.ndarray) -> list[np.ndarray]:
    """The gradient of the slopes, (m, 2, 2, 18), at the middle of each side, which integrates exactly."""
    lift, slopes = local[:, :, 2], np.stack([-local[:, :, 4], local[:, :, 3]], axis=2)
    bulges = []  # of the slope at the middle of a side, which is cubic, over the mean of its ends
    for tail, head in _SIDES:
        side = flat[:, head] - flat[:, tail]
        mean = np.einsum("ma,maf->mf", side, slopes[:, tail] + slopes[:, head]) / 2
        along = side / (side**2).sum(axis=1, keepdims=True)
        bulges.append(1.5 * along[:, :, None] * (lift[:, head] - lift[:, tail] - mean)[:, None])
    linear = np.einsum("mna,mnbf->mabf", gradients, slopes)
    curvatures = []
    for weights in (1 - np.eye(3)) / 2:
        shapes = [4 * (weights[a] * gradients[:, b] + weights[b] * gradients[:, a]) for a, b in _SIDES]
        curvatures.append(linear + np.einsum("sma,smbf->mabf", shapes, bulges))
    return curvatures


def _energy(gradient: np.ndarray) -> np.ndarray:
    strain = np.stack([gradient[:, 0, 0], gradient[:, 1, 1], gradient[:, 0, 1] + gradient[:, 1, 0]], axis=1)
    return strain.transpose(0, 2, 1) @ (_PLANE_STRESS @ strain)
