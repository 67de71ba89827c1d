"""The process that meshes a STEP file, so that a crash of OpenCASCADE ends only this. It runs as a script."""

import io
import sys
from pathlib import Path
from typing import Any

import numpy as np

_CHORD = 0.05  # mm between a triangle and the true surface
_ANGLE = 0.35  # radians between neighbouring triangles


def tessellate(source: str, target: str) -> int:
    """Save `names`, and for body n `vertices{n}` in metres and `triangles{n}`."""
    import cascadio
    import trimesh

    names: list[str] = []
    arrays: dict[str, Any] = {}
    if glb := cascadio.load(Path(source).read_bytes(), tol_linear=_CHORD, tol_angular=_ANGLE):
        scene = trimesh.load_scene(io.BytesIO(glb), file_type="glb", process=False)
        for node in reversed(scene.graph.nodes_geometry):
            placement, name = scene.graph[node]
            if isinstance(mesh := scene.geometry[name], trimesh.Trimesh):
                arrays[f"vertices{len(names)}"] = trimesh.transform_points(mesh.vertices, placement)
                arrays[f"triangles{len(names)}"] = mesh.faces
                names.append(str(name))
    np.savez(target, names=np.array(names, str), **arrays)
    return 0


if __name__ == "__main__":
    sys.exit(tessellate(*sys.argv[1:]))
