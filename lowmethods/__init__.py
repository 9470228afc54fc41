"""One-dimensional and Lagrangian methods on NumPy arrays. Nothing here imports DOLFINx or PETSc."""
