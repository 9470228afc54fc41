"""Flow through porous media: the models `filter` and `infiltration`."""
