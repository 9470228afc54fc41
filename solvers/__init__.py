"""Field problems on DOLFINx, PETSc and MPI."""
