"""Malleable mpi4py programs. Import this before mpi4py.MPI. Names are those of dmr.h, without the prefix."""

import enum
import sys
from ctypes import c_int

from ._data import Array, Transfer, counter, read_data, register_transfer, replicated, write_data
from ._library import Error, function, procedure
from mpi4py import MPI


class Suggestion(enum.IntEnum):
    SHOULD_EXPAND = 0
    SHOULD_SHRINK = 1
    SHOULD_STAY = 2
    SHOULD_MINIMIZE = 3
    TEST_POLICY = ROUND_POLICY = 4
    TALP_POLICY = CE_POLICY = 5
    LIST_POLICY = 6
    SLURM4DMR_TEST_POLICY = SLURM4DMR_ROUND_POLICY = 7
    SLURM4DMR_TALP_POLICY = SLURM4DMR_CE_POLICY = 8
    SLURM4DMR_STEP_POLICY = SLURM4DMR_QUEUE_POLICY = 9


globals().update(Suggestion.__members__)

_Action = enum.IntEnum(
    "_Action", "NO_ACTION RECONF RESTART_RECONF REDIST_FINALIZE FINALIZE CLEANUP ERROR REDIST_CONTINUE", start=0
)
_check = function("check", c_int)
_reconfigure = function("reconfigure")
_finalize = function("finalize")


def _run(hook):
    if hook:
        hook()
    sys.stdout.flush()


def _follow(action, redist=None, restart=None, finalize=None):
    if action == _Action.ERROR:
        raise Error("libdmr refused the call; standard error says why")
    if action == _Action.RECONF:
        action = _reconfigure()
    if action in (_Action.REDIST_FINALIZE, _Action.REDIST_CONTINUE):
        _run(redist)
    if action == _Action.REDIST_FINALIZE:
        _run(finalize)
        # Python closes its files, and then mpi4py calls MPI_Finalize, in which libdmr hands over.
        sys.exit(0)
    if action == _Action.REDIST_CONTINUE:
        action = _reconfigure()
    if action != _Action.RESTART_RECONF:
        return False
    _run(restart)
    _reconfigure()
    return True


def init(restart=None):
    """Gives whether this rank joins a running program, in which case `restart` has run."""
    intercomm_available()  # The library cannot see whether a script will use it, so it must be ready for that.
    return _follow(function("init_as_launched")(), restart=restart)


def check(suggestion, redist=None, restart=None, finalize=None):
    """Gives whether the world was resized. On a rank that leaves, it raises SystemExit."""
    return _follow(_check(Suggestion(suggestion)), redist, restart, finalize)


def finalize():
    _follow(_finalize())


def comm():
    """Use it in place of MPI.COMM_WORLD to keep ranks alive across resizes. Ask again after each."""
    return MPI.Intracomm(MPI.Comm.f2py(function("get_comm_handle")()))


def intercomm():
    return MPI.Intercomm(MPI.Comm.f2py(function("intercomm_handle")()))


def intercomm_available():
    return bool(function("intercomm_available")())


def pending_expansion():
    return bool(function("pending_expansion")())


cancel_expansion = procedure("cancel_expansion")

get_reconfig_count = function("get_reconfig_count")
get_current_node_count = function("get_current_node_count")
get_active_expansions = function("get_active_expansions")
get_nodes_next_expand = function("get_nodes_next_expand")
get_procs_next_expand = function("get_procs_next_expand")
get_nodes_next_shrink = function("get_nodes_next_shrink")
get_procs_next_shrink = function("get_procs_next_shrink")

set_nodes_next_expand = procedure("set_nodes_next_expand", c_int)
set_ppn_next_expand = procedure("set_ppn_next_expand", c_int)
set_procs_next_expand = procedure("set_procs_next_expand", c_int)
set_nodes_next_shrink = procedure("set_nodes_next_shrink", c_int)
set_procs_next_shrink = procedure("set_procs_next_shrink", c_int)
set_jobs_next_shrink = procedure("set_jobs_next_shrink", c_int)
set_policy_min_nodes = procedure("set_policy_min_nodes", c_int)
set_policy_max_nodes = procedure("set_policy_max_nodes", c_int)
set_policy_stride = procedure("set_policy_stride", c_int)
set_policy_pref_nodes = procedure("set_policy_pref_nodes", c_int)
set_reconf_step_inhibitor = procedure("set_reconf_step_inhibitor", c_int)
