"""DXF drawings, in and out.

In: `document` opens the file, `reader` flattens it to a `Drawing`, `outlines` closes its lines,
`roles` tells panels from holes, and `importer` makes the project. Out: `exporter`.
"""
