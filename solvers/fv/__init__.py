"""What the finite-volume models share: cells and halos, reconstruction, bounded transport and probes."""

import solvers.fem  # noqa: F401  (it explains a missing DOLFINx)
