"""Small formed parts, and the files that hold them."""

import json

import numpy as np

from sensorplacer.project.geometry import to_ring
from sensorplacer.project.items import Panel
from sensorplacer.project.surface import Mesh, pack


def quad_sheet(depth=lambda x, z: 0 * x, width=400, height=300, step=50, holes=()):
    """Vertices and quadrilaterals of y = depth(x, z). `holes` are the lower left corners of open cells."""
    x, z = np.meshgrid(np.arange(0, width + 1, step), np.arange(0, height + 1, step), indexing="ij")
    vertices = np.column_stack([x.ravel(), depth(x, z).ravel(), z.ravel()]).astype(float)
    number = np.arange(x.size).reshape(x.shape)
    quads = np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=-1).reshape(
        -1, 4
    )
    return vertices, np.array([q for q in quads if tuple(vertices[q[0], ::2]) not in holes])


def sheet(*arguments, **options):
    vertices, quads = quad_sheet(*arguments, **options)
    return vertices, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def hat(x, z):
    """A channel along x, 30 deep, with walls at 31°."""
    return np.interp(z, [50, 100, 200, 250], [0, 30, 30, 0])


def thickened(vertices, triangles, thickness):
    """A closed solid whose first side is the sheet, and whose other lies further along y."""
    count = len(vertices)
    edges = {(t[n], t[(n + 1) % 3]) for t in triangles.tolist() for n in range(3)}
    rim = [(a, b) for a, b in edges if (b, a) not in edges]
    walls = [face for a, b in rim for face in ((b, a, a + count), (b, a + count, b + count))]
    both = np.concatenate([vertices, vertices + np.array([0, thickness, 0])])
    return both, np.concatenate([triangles, triangles[:, ::-1] + count, walls])


def formed(vertices, triangles, holes=(), thickness=1.0, name="Sheet"):
    """A panel with a rectangular outline, made without the importer."""
    (left, _, bottom), (right, _, top) = vertices.min(axis=0), vertices.max(axis=0)
    outline = to_ring([(left, bottom), (right, bottom), (right, top), (left, top)])
    return Panel(name, outline, holes, thickness, pack(Mesh(vertices, triangles, len(triangles))))


def placed(panel):
    return panel.surface.mesh.vertices + panel.surface.origin


def stl(vertices, triangles):
    facets = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["corners"] = vertices[triangles]
    return b"solid, as some programs begin".ljust(80) + np.uint32(len(facets)).tobytes() + facets.tobytes()


def text_stl(vertices, triangles, name=""):
    loops = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in corners) for corners in vertices[triangles])
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid {name}\n{facets}endsolid {name}\n"


def obj(vertices, faces):
    lines = [f"v {x} {y} {z}" for x, y, z in vertices] + [
        "f " + " ".join(str(n + 1) for n in f) for f in faces
    ]
    return "\n".join(lines) + "\n"


def abaqus(vertices, faces, name="Sheet", first=1):
    lines = ["*NODE", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(vertices, first))]
    lines.append(f"*ELEMENT, TYPE=S{len(faces[0])}R, ELSET={name}")
    lines += [", ".join(map(str, (n, *(face + first)))) for n, face in enumerate(faces, first)]
    return "\n".join(lines) + "\n"


def public_door(shared):
    """Its contacts as places and directions, its 40 points, and how CalculiX moves those along y."""
    known = json.loads((shared / "parts" / "door_inner.bending.json").read_text(encoding="utf-8"))
    pin, slot = np.array(known["four_way"]), np.array(known["two_way"])
    across = np.cross(slot - pin, (0, 1, 0))
    directions = np.array([(1, 0, 0), (0, 0, 1), across / np.linalg.norm(across)] + [(0, 1, 0)] * 6)
    return (
        np.array([pin, pin, slot, *known["clamps"]]),
        directions,
        np.array(known["points"]),
        np.array(known["y_by_clamp"]),
    )
