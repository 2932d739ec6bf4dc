#include "imports.h"

#include <cstring>
#include <dlfcn.h>
#include <initializer_list>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>
#include <utility>

bool replaceImport(const char *libraryPath, const char *name, void *replacement) {
    link_map *library = nullptr;
    void *handle = dlopen(libraryPath, RTLD_NOW | RTLD_NOLOAD);
    if (!handle || dlinfo(handle, RTLD_DI_LINKMAP, &library) < 0)
        return false;
    ElfW(Addr) dynamic[DT_NUM]{};
    for (auto *entry = library->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag < DT_NUM)
            dynamic[entry->d_tag] = entry->d_un.d_ptr;
    auto *symbols = reinterpret_cast<const ElfW(Sym) *>(dynamic[DT_SYMTAB]);
    auto *names = reinterpret_cast<const char *>(dynamic[DT_STRTAB]);

    for (auto [table, size] : {std::pair{DT_JMPREL, DT_PLTRELSZ}, std::pair{DT_RELA, DT_RELASZ}}) {
        auto *imports = reinterpret_cast<const ElfW(Rela) *>(dynamic[table]);
        for (size_t i = 0; i < dynamic[size] / sizeof *imports; i++) {
            if (strcmp(names + symbols[ELF64_R_SYM(imports[i].r_info)].st_name, name) != 0)
                continue;
            ElfW(Addr) slot = library->l_addr + imports[i].r_offset, page = getpagesize();
            if (mprotect(reinterpret_cast<void *>(slot - slot % page), page, PROT_READ | PROT_WRITE) < 0)
                return false;
            *reinterpret_cast<void **>(slot) = replacement;
            return true;
        }
    }
    return false;
}
