// Registers arrays of awkward shapes, and verifies every byte after each of its commands:
//   resize   goes once round TEST_POLICY      write FILE, read FILE
//   damage FILE   reads every prefix of the file, and every copy with one byte changed, and counts the refusals
// With HUGE_LENGTH set it has one array of so many bytes instead.
#include <dmr.h>
#include <string.h>

typedef struct {
    int64_t length, block;
    size_t size;
    unsigned char *data;
} Shape;

// fixtures/format-1.dmr holds these.
static Shape shapes[] = {{0, 0, 8, NULL},  {1, 0, 3, NULL},  {2, 5, 1, NULL},  {23, 0, 8, NULL},
                         {23, 1, 2, NULL}, {24, 4, 9, NULL}, {31, 3, 1, NULL}, {0, 2, 4, NULL}};
static size_t count = sizeof shapes / sizeof *shapes;
static char word[8];

/** Gives the number of wrong bytes on all ranks, counting missing ones. */
static int64_t visit(bool fill) {
    int64_t wrong = fill ? !strcpy(word, "word") : strcmp(word, "word") != 0, elements = 0;
    for (Shape *s = shapes; s < shapes + count; s++) {
        int64_t own = s->block ? dmr_block_cyclic_count(s->length, s->block) : dmr_block_count(s->length);
        int64_t first = dmr_block_first(s->length);
        for (int64_t i = 0; i < own; i++) {
            int64_t index = s->block ? dmr_block_cyclic_index(i, s->block) : first + i;
            for (size_t byte = 0; byte < s->size; byte++) {
                unsigned char value = index * 7 + (index >> 24) + byte * 31 + 1, *place = s->data + i * s->size + byte;
                wrong += (fill ? *place = value : *place) != value;
            }
        }
        MPI_Allreduce(&own, &elements, 1, MPI_INT64_T, MPI_SUM, DMR_COMM);
        wrong += elements != s->length;
    }
    MPI_Allreduce(MPI_IN_PLACE, &wrong, 1, MPI_INT64_T, MPI_SUM, DMR_COMM);
    return wrong;
}

static void damage(const char *path, int rank) {
    unsigned char bytes[4096];
    FILE *file = fopen(path, "r");
    int size = fread(bytes, 1, sizeof bytes, file), refused = 0;
    fclose(file);
    for (int trial = 0; trial < 2 * size; trial++) {
        int place = trial / 2, flip = trial % 2 << place % 8;
        if (rank == 0) {
            bytes[place] ^= flip;
            file = fopen("damaged", "w");
            fwrite(bytes, 1, flip ? size : place, file);
            fclose(file);
            bytes[place] ^= flip;
        }
        MPI_Barrier(DMR_COMM);
        refused += dmr_read_data("damaged") != DMR_SUCCESS;
    }
    if (rank == 0)
        printf("accepted %d of %d\n", 2 * size - refused, 2 * size);
}

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    int rank, size;
    MPI_Comm_rank(DMR_COMM, &rank);
    if (getenv("HUGE_LENGTH"))
        shapes[0] = (Shape){atoll(getenv("HUGE_LENGTH")), 0, count = 1, NULL};
    for (Shape *s = shapes; s < shapes + count; s++)
        s->block ? dmr_register_block_cyclic(&s->data, s->length, s->size, s->block)
                 : dmr_register_block(&s->data, s->length, s->size);
    dmr_register_value(word, sizeof word);
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, (void)NULL, (void)NULL);

    if (!strcmp(argv[1], "read"))
        dmr_read_data(argv[2]);
    else if (dmr_get_reconfig_count() == 0)
        visit(true);
    if (!strcmp(argv[1], "write"))
        dmr_write_data(argv[2]);
    if (!strcmp(argv[1], "damage"))
        damage(argv[2], rank);
    for (;;) {
        int64_t wrong = visit(false);
        MPI_Comm_rank(DMR_COMM, &rank);
        MPI_Comm_size(DMR_COMM, &size);
        if (rank == 0)
            printf("%d ranks: %s\n", size, wrong ? "wrong" : "right");
        if (strcmp(argv[1], "resize") || (dmr_get_reconfig_count() > 0 && dmr_get_current_node_count() == 1))
            break;
        DMR_AUTO(dmr_check(TEST_POLICY), (void)NULL, (void)NULL, (void)NULL);
    }
    return MPI_Finalize();
}
