"""From a project to candidates, system matrix, sensitivities and an optimised layout."""
