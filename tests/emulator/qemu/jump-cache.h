/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of QEMU's cache of jump targets. The kernel has a part to itself, which outlasts a
 * switch between processes. A page's entries lie together, so that they can be dropped together.
 */

#ifndef VC4EMU_JUMP_CACHE_H
#define VC4EMU_JUMP_CACHE_H

#define TB_JMP_PAGE_SIZE 256
#define USER_JUMP_GROUPS 64
#define KERNEL_JUMP_GROUPS 256
#define USER_JUMPS (USER_JUMP_GROUPS * TB_JMP_PAGE_SIZE)
#define TB_JMP_CACHE_SIZE (USER_JUMPS + KERNEL_JUMP_GROUPS * TB_JMP_PAGE_SIZE)

/* Set while a flush is only for a change of address space. */
extern __thread bool kernel_jumps_stay;

static inline bool is_kernel_address(vaddr address)
{
    return (int64_t)address < 0;
}

static inline unsigned int tb_jmp_cache_hash_page(vaddr pc)
{
    unsigned int page = (pc >> 12) ^ (pc >> 20);

    if (is_kernel_address(pc)) {
        return USER_JUMPS + page % KERNEL_JUMP_GROUPS * TB_JMP_PAGE_SIZE;
    }
    return page % USER_JUMP_GROUPS * TB_JMP_PAGE_SIZE;
}

/* gen_jump_entry() in shortcuts.h computes the same. */
static inline unsigned int tb_jmp_cache_hash_func(vaddr pc)
{
    return tb_jmp_cache_hash_page(pc) + ((pc >> 2) ^ (pc >> 10)) % TB_JMP_PAGE_SIZE;
}

#endif
