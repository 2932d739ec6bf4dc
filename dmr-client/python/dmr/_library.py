"""Loads libdmr. This must come before mpi4py.MPI, or MPI's calls bypass the wrappers that measure efficiency."""

import ctypes
from pathlib import Path

# The package is installed in lib/python/dmr.
library = ctypes.CDLL(str(Path(__file__).resolve().parents[2] / "libdmr_loadable.so"), ctypes.RTLD_GLOBAL)

SUCCESS = 0
NOT_ROOT = 3


class Error(RuntimeError):
    """libdmr refused a call. It has written the reason to standard error."""


def function(name, *parameters, result=ctypes.c_int):
    found = getattr(library, f"dmr_{name}")
    found.argtypes, found.restype = parameters, result
    return found


def procedure(name, *parameters):
    """For a function that gives a DMRStatus. Every rank may call the setters that count only on rank 0."""
    found = function(name, *parameters)

    def call(*arguments):
        status = found(*arguments)
        if status not in (SUCCESS, NOT_ROOT):
            raise Error(f"dmr_{name} failed with status {status}; standard error says why")

    call.__name__ = name
    return call
