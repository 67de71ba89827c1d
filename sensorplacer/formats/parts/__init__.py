"""Formed parts: STEP, STL, OBJ, and shell meshes from Abaqus and Nastran.

Each format gives `Contents`, `reader` mends that into a `Part`'s bodies, and `importer` makes the project.
"""
