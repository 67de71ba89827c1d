"""DXF drawings, in and out.

In: `document` opens the file and `reader` makes a `Drawing` of it. `tracing` sees that along an axis, closes
its lines, and finds the `sheet` and other `clutter`. `survey` gives the contours `roles`, takes the `picks`
or the main one of the `views`, and finds their `true_size`. `building` makes the project. Out: `exporter`.
"""
