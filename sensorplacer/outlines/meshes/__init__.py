"""Triangle meshes: mending, the skin of a solid, silhouettes, and remeshing for the shell model."""
