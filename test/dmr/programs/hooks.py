"""Passes a Python object to the next world over the intercommunicator, and a list through a transfer of its own."""

import dmr
from mpi4py import MPI

state = {"word": "first", "list": [1, 2]}


@dmr.register_transfer
def move(transfer):
    state["list"] = transfer.comm.bcast(state["list"] + [3])


def restart():
    if MPI.COMM_WORLD.rank == 0:
        state["word"] = dmr.intercomm().recv()


if not dmr.init(restart):
    dmr.check(dmr.SHOULD_EXPAND, redist=lambda: dmr.intercomm().send("second", 0))
if MPI.COMM_WORLD.rank == 0:
    print(MPI.COMM_WORLD.size, state)
