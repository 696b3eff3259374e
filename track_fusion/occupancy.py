"""Keeps this module path of release 0.2.0 working. The code is in `roomtrack_products.occupancy`.

It cannot be an alias like the other former paths, since the package also has a function of this name.
"""

from roomtrack_products.occupancy import LETHAL, occupancy, rings, warm_up_occupancy

__all__ = ["LETHAL", "occupancy", "rings", "warm_up_occupancy"]
