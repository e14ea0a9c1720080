"""The ground as plain triangles, and what is laid on it."""
