"""What the gas models share: the relations of an ideal gas, fluids, and simulations that are one answer."""
