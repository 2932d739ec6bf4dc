"""Data that the library moves at every resize. Make it on every rank, before dmr.init."""

import ctypes
import os
import traceback
from ctypes import c_char_p, c_int, c_int64, c_size_t, c_void_p
from typing import NamedTuple

from ._library import function, procedure
from mpi4py import MPI

# libdmr holds their addresses for as long as the process lives.
_registered = []


class Array:
    """A distributed array: in one block on each rank, or with `block` dealt out in turn. It starts as zeros."""

    def __init__(self, length, dtype=float, block=None):
        import numpy

        self.length, self.dtype, self.block = length, numpy.dtype(dtype), block
        if self.dtype.hasobject:
            raise TypeError("Python objects cannot move between processes; use a numeric dtype")
        self._pointer = c_void_p()
        shape = (ctypes.addressof(self._pointer), length, self.dtype.itemsize)
        if block is None:
            procedure("register_block", c_void_p, c_int64, c_size_t)(*shape)
        else:
            procedure("register_block_cyclic", c_void_p, c_int64, c_size_t, c_int64)(*shape, block)
        _registered.append(self)

    @property
    def local(self):
        """This rank's part, as a NumPy view. A resize frees its memory, so never keep one across dmr.check."""
        import numpy

        if not self._pointer:
            raise RuntimeError("the array has no elements before dmr.init")
        memory = (ctypes.c_char * (self._count() * self.dtype.itemsize)).from_address(self._pointer.value)
        return numpy.frombuffer(memory, self.dtype)

    @local.setter
    def local(self, values):
        self.local[...] = values

    @property
    def indices(self):
        """The index of each local element in the whole array."""
        import numpy

        local = numpy.arange(self._count())
        if self.block is None:
            return local + function("block_first", c_int64, result=c_int64)(self.length)
        world = MPI.Comm.f2py(function("get_world_comm_handle")())
        return (local // self.block * world.size + world.rank) * self.block + local % self.block

    def _count(self):
        if self.block is None:
            return function("block_count", c_int64, result=c_int64)(self.length)
        return function("block_cyclic_count", c_int64, c_int64, result=c_int64)(self.length, self.block)


def counter(start=0):
    """The counter of the loop that calls dmr.check. Read and change its `value`."""
    number = c_int(start)
    procedure("register_counter", c_void_p)(ctypes.addressof(number))
    _registered.append(number)
    return number


def replicated(buffer):
    """Registers a writable buffer, such as a NumPy array, that is the same on every rank. Gives it back."""
    memory = (ctypes.c_char * memoryview(buffer).nbytes).from_buffer(buffer)
    procedure("register_value", c_void_p, c_size_t)(ctypes.addressof(memory), len(memory))
    _registered.append(memory)
    return buffer


class Transfer(NamedTuple):
    comm: MPI.Comm
    old_size: int
    new_size: int
    new_first: int
    old_rank: int
    new_rank: int


def register_transfer(move):
    """At every resize, all old and new ranks call move(Transfer) together. It can be a decorator."""

    @ctypes.CFUNCTYPE(None, c_void_p, c_void_p)
    def callback(transfer, _context):
        fields = (c_int * 5)()
        handle = function("transfer_unpack", c_void_p, c_void_p)(transfer, fields)
        try:
            move(Transfer(MPI.Comm.f2py(handle), *fields))
        except BaseException:  # ctypes would print it and go on without the data.
            traceback.print_exc()
            MPI.COMM_WORLD.Abort(1)

    procedure("register_transfer", c_void_p, c_void_p)(callback, None)
    _registered.append(callback)
    return move


def write_data(path):
    procedure("write_data", c_char_p)(os.fsencode(path))


def read_data(path):
    procedure("read_data", c_char_p)(os.fsencode(path))
