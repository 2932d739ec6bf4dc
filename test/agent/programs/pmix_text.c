#include "pmix_text.h"

#include <stdio.h>

pmix_proc_t own, child, parent;

size_t read_procs(char *word, pmix_proc_t *procs) {
    size_t count = 0;
    for (char *name; (name = strsep(&word, ","));) {
        char *rank = name;
        strsep(&rank, ":");
        const char *namespace = !strcmp(name, "own") || !strcmp(name, "self") ? own.nspace
                                : !strcmp(name, "child")                      ? child.nspace
                                : !strcmp(name, "parent")                     ? parent.nspace
                                                                              : name;
        PMIX_LOAD_PROCID(&procs[count], namespace,
                         !strcmp(name, "self") ? own.rank
                         : rank                ? (pmix_rank_t)atoi(rank)
                                               : PMIX_RANK_WILDCARD);
        count++;
    }
    return count;
}

bool read_attribute(char *word, pmix_info_t *info) {
    bool required = *word == '!', truth = true;
    char *value = word + required, *key = value;
    if (strncmp(key, "pmix.", 5) != 0 && strncmp(key, "user.", 5) != 0)
        return false;
    strsep(&value, "=");
    char type = value ? value[0] : 'b', *text = value ? value + 2 : "1";
    uint64_t number = strtoull(text, NULL, 10); // Its first bytes are each narrower type's value.
    pmix_proc_t procs[8];
    if (type == 'b') {
        truth = number;
        PMIx_Info_load(info, key, &truth, PMIX_BOOL);
    } else if (type == 's') {
        PMIx_Info_load(info, key,
                       strcmp(text, "child") == 0 ? child.nspace
                       : strcmp(text, "own") == 0 ? own.nspace
                                                  : text,
                       PMIX_STRING);
    } else if (type == 'p') {
        read_procs(text, procs);
        PMIx_Info_load(info, key, procs, PMIX_PROC);
    } else if (type == 'e') {
        char *name = strsep(&text, "=");
        PMIx_Info_load(info, key, &(pmix_envar_t){name, text, ':'}, PMIX_ENVAR);
    } else {
        const pmix_data_type_t types[] = {['i'] = PMIX_INT,        ['u'] = PMIX_UINT32,  ['U'] = PMIX_UINT64,
                                          ['r'] = PMIX_DATA_RANGE, ['P'] = PMIX_PERSIST, ['d'] = PMIX_DEVTYPE};
        PMIx_Info_load(info, key, &number, types[(int)type]);
    }
    if (required)
        PMIX_INFO_REQUIRED(info);
    return true;
}

static void print_proc(const pmix_proc_t *proc) {
    const char *name = proc->nspace;
    printf("%s", !strcmp(name, own.nspace)      ? "own"
                 : !strcmp(name, child.nspace)  ? "child"
                 : !strcmp(name, parent.nspace) ? "parent"
                                                : name);
    if (proc->rank != PMIX_RANK_WILDCARD)
        printf(":%u", proc->rank);
}

static void print_item(const pmix_data_array_t *array, size_t i) {
    if (array->type == PMIX_INFO) {
        pmix_info_t *info = (pmix_info_t *)array->array + i;
        printf("%s=", info->key);
        print_value(&info->value);
    } else if (array->type == PMIX_STRING) {
        printf("%s", ((char **)array->array)[i]);
    } else if (array->type == PMIX_PROC) {
        print_proc((pmix_proc_t *)array->array + i);
    } else if (array->type == PMIX_PROC_INFO) {
        pmix_proc_info_t *row = (pmix_proc_info_t *)array->array + i;
        printf("%u/%s/%s/%s/%d", row->proc.rank, row->hostname, row->executable_name, row->pid ? "pid" : "none",
               row->state);
    } else if (array->type == PMIX_GEOMETRY) {
        pmix_geometry_t *device = (pmix_geometry_t *)array->array + i;
        printf("%s@%u,%u", device->uuid, device->coordinates->coord[0], device->coordinates->coord[1]);
    } else {
        printf("%s", PMIx_Data_type_string(array->type));
    }
}

void print_value(const pmix_value_t *value) {
    if (value->type == PMIX_STRING) {
        printf("%s", value->data.string ? value->data.string : "");
    } else if (value->type == PMIX_BOOL) {
        printf("%s", value->data.flag ? "true" : "false");
    } else if (value->type == PMIX_PROC) {
        print_proc(value->data.proc);
    } else if (value->type == PMIX_DATA_ARRAY) {
        printf("[");
        for (size_t i = 0; value->data.darray && i < value->data.darray->size; i++) {
            printf("%s", i ? " " : "");
            print_item(value->data.darray, i);
        }
        printf("]");
    } else if (value->type == PMIX_STATUS) {
        printf("%d", value->data.status);
    } else if (value->type == PMIX_LINK_STATE) {
        printf("%d", value->data.linkstate);
    } else {
        double number = 0;
        pmix_status_t status;
        PMIX_VALUE_GET_NUMBER(status, value, number, double);
        printf("%.0f", status == PMIX_SUCCESS ? number : -1);
    }
}

void print_attributes(const pmix_info_t *info, size_t count) {
    for (size_t i = 0; i < count; i++) {
        printf(" %s=", info[i].key);
        print_value(&info[i].value);
    }
}
