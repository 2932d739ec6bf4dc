#include "mechanism.h"

#include <link.h>
#include <string.h>

#include "merge.h"
#include "registry.h"
#include "report.h"
#include "settings.h"

static int names_symbol(struct dl_phdr_info *object, UNUSED size_t object_size, void *prefix) {
    if (strstr(object->dlpi_name, "libdmr.so"))
        return 0;
    uintptr_t names = 0, size = 0;
    for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
        if (segment->p_type != PT_DYNAMIC)
            continue;
        for (const ElfW(Dyn) *entry = (void *)(object->dlpi_addr + segment->p_vaddr); entry->d_tag; entry++) {
            if (entry->d_tag == DT_STRTAB)
                names = entry->d_un.d_ptr;
            if (entry->d_tag == DT_STRSZ)
                size = entry->d_un.d_val;
        }
    }
    if (!names)
        return 0;
    if (names < object->dlpi_addr) // Not every loader relocates this entry.
        names += object->dlpi_addr;
    return memmem((void *)names, size, prefix, strlen(prefix)) != NULL;
}

/** Whether the program or one of its libraries refers to a function of ours whose name starts so. */
static bool program_refers_to(const char *prefix) {
    return dl_iterate_phdr(names_symbol, (void *)prefix);
}

static const char *obstacle_to(Mechanism mechanism) {
    if (mechanism == MECHANISM_MERGE && !dmr.uses_comm && !program_refers_to("dmr_get_comm"))
        return "the program does not use DMR_COMM";
    if (mechanism == MECHANISM_MERGE && !merge_is_possible())
        return "this MPI library cannot let single ranks exit";
    if (mechanism == MECHANISM_CR && registry_has_transfers())
        return "dmr_register_transfer needs both worlds at once";
    return NULL;
}

Mechanism choose_mechanism(void) {
    if (dmr.comm != MPI_COMM_WORLD)
        return MECHANISM_MERGE;
    Mechanism wanted = settings.mechanism ? settings.mechanism : dmr.uses_comm ? MECHANISM_MERGE : MECHANISM_NONE;
    const char *obstacle = obstacle_to(wanted);
    if (wanted && !obstacle)
        return wanted;
    // The worlds must meet before the hooks run, so it is too late to wait and see whether they use DMR_INTERCOMM.
    bool in_memory = registry.count > 0 || dmr.uses_intercomm || program_refers_to("dmr_intercomm_");
    Mechanism chosen = in_memory ? MECHANISM_SPAWN : MECHANISM_CR;
    if (obstacle)
        report_once("resizing by %s instead of %s: %s", mechanism_name(chosen), mechanism_name(wanted), obstacle);
    return chosen;
}

const char *obstacle_to_checkpoints(void) {
    if (registry_has_transfers())
        return "it moves data with dmr_register_transfer, which leaves no file";
    bool uses_intercomm = program_refers_to("dmr_intercomm_") || (dmr.uses_intercomm && registry.count == 0);
    return uses_intercomm && settings.mechanism != MECHANISM_CR
               ? "it may move its data over DMR_INTERCOMM; if it can use files instead, set DMR_MECHANISM=cr"
               : "";
}
