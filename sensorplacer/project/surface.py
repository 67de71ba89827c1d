"""The triangles of a formed panel, packed into text so that saving, hashing and comparing them is cheap."""

import base64
import math
import struct
import zlib
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.record import Point, Record, Vector

MAX_TRIANGLES = 2_000_000
PLANE = [0, 2]  # the columns of (x, y, z) that the gauge's view shows

# The counts of vertices, triangles and skin triangles, and the length that one unit of a coordinate is.
_HEADER = struct.Struct("<IIId")
_DIGITS = 7  # kept of a part's size: a door is stored to 0.001 mm


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` is (n, 3) in mm, and `triangles` (m, 3) indexes them.

    The first `skin` triangles are the sheet itself. A solid's other side and cut edges follow them.
    """

    vertices: np.ndarray
    triangles: np.ndarray
    skin: int


@dataclass(frozen=True)
class Surface(Record):
    """`packed` holds a `Mesh`, measured from `origin`: moving a panel keeps all that is cached for it."""

    packed: str
    origin: Vector = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        unpack(self.packed)

    def __repr__(self) -> str:
        return f"Surface({len(self.mesh.triangles):,} triangles from {self.origin})"

    @property
    def mesh(self) -> Mesh:
        """Shared and read-only. Add `origin` to its vertices for project coordinates."""
        return unpack(self.packed)

    def moved(self, by: Point) -> "Surface":
        x, y, z = self.origin
        return replace(self, origin=(round(x + by[0], 9), y, round(z + by[1], 9)))


def pack(mesh: Mesh) -> Surface:
    """Base64 of a header, then zlib of the whole-number differences between rows, a byte plane at a time."""
    step = 10.0 ** (math.ceil(math.log10(np.ptp(mesh.vertices, axis=0).max())) - _DIGITS)
    whole = np.rint(mesh.vertices / step)
    corner = whole.min(axis=0)
    tables = (np.diff(table, axis=0, prepend=0) for table in (whole - corner, mesh.triangles))
    numbers = np.concatenate([table.T.ravel() for table in tables]).astype("<i4")
    unsigned = (numbers << 1) ^ (numbers >> 31)  # so that a small negative number has zero high bytes too
    planes = unsigned.view(np.uint8).reshape(-1, 4).T
    header = _HEADER.pack(len(mesh.vertices), len(mesh.triangles), mesh.skin, step)
    x, y, z = np.round(corner * step, 12).tolist()
    return Surface(base64.b64encode(header + zlib.compress(planes.tobytes())).decode("ascii"), (x, y, z))


@lru_cache(maxsize=512)
def unpack(packed: str) -> Mesh:
    try:
        return _unpacked(base64.b64decode(packed))
    except (ValueError, struct.error, zlib.error):
        raise InputError(
            "A panel's saved surface is damaged. Use an earlier copy of the project, "
            'or delete that "surface" from the file and import the part again.'
        ) from None


def _unpacked(data: bytes) -> Mesh:
    nodes, faces, skin, step = _HEADER.unpack_from(data)
    if not (0 < skin <= faces <= MAX_TRIANGLES and nodes <= 3 * faces and 1e-15 < step < 1e6):
        raise ValueError("impossible header")
    size, stream = 12 * (nodes + faces), zlib.decompressobj()
    body = stream.decompress(data[_HEADER.size :], size + 1)
    if len(body) != size or not stream.eof:
        raise ValueError("wrong length")
    unsigned = np.frombuffer(body, np.uint8).reshape(4, -1).T.copy().view("<u4").ravel().astype(np.int64)
    numbers = (unsigned >> 1) ^ -(unsigned & 1)
    whole, triangles = (
        part.reshape(3, -1).cumsum(axis=1).T.copy() for part in np.split(numbers, [3 * nodes])
    )
    if triangles.min() < 0 or triangles.max() >= nodes:
        raise ValueError("no such vertex")
    vertices = whole * step
    vertices.flags.writeable = triangles.flags.writeable = False
    return Mesh(vertices, triangles, skin)
