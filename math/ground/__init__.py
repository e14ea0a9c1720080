"""The ground as plain triangles, and lanes and roads that are projected on to it."""
