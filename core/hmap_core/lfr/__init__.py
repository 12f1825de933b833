"""Three-level benchmark networks after Lancichinetti, Fortunato and Radicchi (LFR).

Only NumPy is used, so that making a network never waits for a compiler.
"""

from hmap_core.lfr._network import Parameters, Planted, mu2_bounds, planted_network

__all__ = ["Parameters", "Planted", "mu2_bounds", "planted_network"]
