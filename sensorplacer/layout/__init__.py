"""From a project to its best layout: posing, the full search, Live, the bound and the Δ map."""
