"""Adds SEED_SHIFT to every seed of NumPy's `default_rng`, in each Python process that has this folder on its path.

Another processor rounds differently, and sends a seeded run another way. Shifting the seeds does the same here.
NumPy is patched when it is imported, so a program that does not import it still does not.
"""

import os
import sys
from importlib.machinery import PathFinder
from numbers import Integral


def shifting(default_rng):
    def shifted(seed=None):
        shift = int(os.environ["SEED_SHIFT"])
        if isinstance(seed, list):
            return default_rng([seed[0] + shift, *seed[1:]])
        return default_rng(seed + shift if isinstance(seed, Integral) and seed >= 0 else seed)

    return shifted


class Finder:
    def find_spec(self, name, path, target=None):
        if name != "numpy.random":
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_patch(module):
            load(module)
            module.default_rng = shifting(module.default_rng)

        spec.loader.exec_module = load_and_patch
        return spec


sys.meta_path.insert(0, Finder())
