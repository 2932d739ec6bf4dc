// phases NODE_SECONDS SERIAL_FRACTION: an MPI job that sleeps where a real one would compute, by Amdahl's law.
// It holds an array of 8 MB through its resizes. With DMR_DEFAULT_POLICY_MIN = _MAX it is rigid.
#include <dmr.h>
#include <unistd.h>

enum { STEPS = 50, LENGTH = 1 << 20 };

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    double work = atof(argv[1]), serial = atof(argv[2]), *array = NULL, sum = 0;
    int step = 0;
    dmr_register_block(&array, LENGTH, sizeof *array);
    dmr_register_counter(&step);
    MPI_Barrier(DMR_COMM);
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, (void)NULL, (void)NULL);
    for (int64_t i = 0; dmr_get_reconfig_count() == 0 && i < dmr_block_count(LENGTH); i++)
        array[i] = 1;
    for (; step < STEPS; step++) {
        DMR_AUTO(dmr_check(SLURM4DMR_STEP_POLICY), (void)NULL, (void)NULL, (void)NULL);
        usleep(1e6 * work / STEPS * (serial + (1 - serial) / dmr_get_current_node_count()));
    }
    for (int64_t i = 0, count = dmr_block_count(LENGTH); i < count; i++)
        sum += array[i];
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, DMR_COMM);
    MPI_Finalize();
    return sum != LENGTH;
}
