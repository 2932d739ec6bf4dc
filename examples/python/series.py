"""Adds 1 + 2 + ... + 6 times its position to each element of a distributed array, and resizes before every term."""

import dmr

world = dmr.comm()
x = dmr.Array(1000, block=16)
term = dmr.counter(1)
dmr.init()
dmr.set_policy_max_nodes(4)

while term.value <= 6:
    dmr.check(dmr.SLURM4DMR_TEST_POLICY)
    x.local += term.value * (x.indices + 1)
    term.value += 1

world = dmr.comm()
total = world.reduce(x.local.sum())
if world.rank == 0:
    print(f"sum {total:.0f} after {dmr.get_reconfig_count()} resizes")
dmr.finalize()
