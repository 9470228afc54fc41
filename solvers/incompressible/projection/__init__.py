"""The fast scheme for Newtonian flow in time: linear elements, fluxes along edges, and a projection."""
