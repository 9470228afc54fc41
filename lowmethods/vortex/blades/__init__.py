"""Bodies, cascades and rotors, as the inviscid and the viscous model share them."""
