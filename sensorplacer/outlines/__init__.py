"""From loose lines to closed shapes with holes. It knows no file format."""
