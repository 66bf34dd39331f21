/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A part of QEMU's arm64 translator: host code in place of the helper calls on which a guest kernel
 * would spend half of its time. The guest runs the same instructions, with the same results.
 */

#include "accel/tcg/tb-jmp-cache.h"

#define FROM_ENV(field) (offsetof(ArchCPU, parent_obj.field) - offsetof(ArchCPU, env))

void tcg_gen_goto_code(TCGv_ptr code);

/* ((pc >> low) ^ (pc >> (low + 8))) % count * size */
static TCGv_i64 gen_fold_pc(int low, int count, int size)
{
    TCGv_i64 folded = tcg_temp_new_i64();

    tcg_gen_shri_i64(folded, cpu_pc, 8);
    tcg_gen_xor_i64(folded, folded, cpu_pc);
    tcg_gen_extract_i64(folded, folded, low, ctz32(count));
    tcg_gen_muli_i64(folded, folded, size);
    return folded;
}

/* A jump into the other half of the address space gets an entry with another pc, and so misses. */
static TCGv_ptr gen_jump_entry(bool in_kernel)
{
    const int size = sizeof_field(CPUJumpCache, array[0]);
    const int groups = in_kernel ? KERNEL_JUMP_GROUPS : USER_JUMP_GROUPS;
    TCGv_i64 offset = gen_fold_pc(12, groups, TB_JMP_PAGE_SIZE * size);
    TCGv_ptr cache = tcg_temp_new_ptr(), entry = tcg_temp_new_ptr();

    tcg_gen_add_i64(offset, offset, gen_fold_pc(2, TB_JMP_PAGE_SIZE, size));
    tcg_gen_addi_i64(offset, offset, in_kernel ? USER_JUMPS * size : 0);
    tcg_gen_trunc_i64_ptr(entry, offset);
    tcg_gen_ld_ptr(cache, tcg_env, FROM_ENV(tb_jmp_cache));
    tcg_gen_add_ptr(entry, entry, cache);
    return entry;
}

static void gen_require_word(TCGv_ptr block, int offset, uint32_t wanted, TCGLabel *miss)
{
    TCGv_i32 word = tcg_temp_new_i32();

    tcg_gen_ld_i32(word, block, offset);
    tcg_gen_brcondi_i32(TCG_COND_NE, word, wanted, miss);
}

/*
 * Jumps to the block at pc if the cache has one for the CPU's present mode, and else falls through.
 * An invalidated block has other cflags.
 */
static void gen_cached_jump(DisasContext *s)
{
    const TranslationBlock *here = s->base.tb;
    TCGv_ptr entry, block;
    TCGv_i64 value;
    TCGLabel *miss;

    if (tb_cflags(here) != current_cpu->tcg_cflags || dc_isar_feature(aa64_bti, s)) {
        return;
    }
    entry = gen_jump_entry(s->current_el > 0);
    block = tcg_temp_new_ptr();
    value = tcg_temp_new_i64();
    miss = gen_new_label();

    tcg_gen_ld_i64(value, entry, offsetof(CPUJumpCache, array[0].pc));
    tcg_gen_brcond_i64(TCG_COND_NE, value, cpu_pc, miss);
    tcg_gen_ld_ptr(block, entry, offsetof(CPUJumpCache, array[0].tb));
    tcg_gen_brcondi_ptr(TCG_COND_EQ, block, 0, miss);
    tcg_gen_ld_i64(value, block, offsetof(TranslationBlock, cs_base));
    tcg_gen_brcondi_i64(TCG_COND_NE, value, here->cs_base, miss);
    gen_require_word(block, offsetof(TranslationBlock, flags), here->flags, miss);
    gen_require_word(block, offsetof(TranslationBlock, cflags), tb_cflags(here), miss);
    tcg_gen_ld_ptr(block, block, offsetof(TranslationBlock, tc.ptr));
    tcg_gen_goto_code(block);
    gen_set_label(miss);
}

/*
 * QEMU links no blocks across pages, as the target may be mapped anew. Linux never does that to the
 * target of a branch in the kernel before it has overwritten the branch, which unlinks it.
 */
static bool stays_in_kernel(DisasContext *s, uint64_t target)
{
    return is_kernel_address(s->pc_curr & target) && !(tb_cflags(s->base.tb) & CF_NO_GOTO_TB);
}

/* No access below can trap at EL1, where Linux has its own stack and never steps itself. */
static bool in_plain_kernel(DisasContext *s)
{
    return s->current_el == 1 && !s->ss_active;
}

/* Leaves for the main loop only if an interrupt is waiting. */
static void gen_after_unmasking(DisasContext *s)
{
    DisasLabel none = gen_disas_label(s);
    TCGv_i32 requests = tcg_temp_new_i32();

    tcg_gen_ld_i32(requests, tcg_env, FROM_ENV(interrupt_request));
    tcg_gen_brcondi_i32(TCG_COND_EQ, requests, 0, none.label);
    gen_a64_update_pc(s, 4);
    tcg_gen_exit_tb(NULL, 0);
    set_disas_label(s, none);
    s->base.is_jmp = DISAS_TOO_MANY;
}

/* These two return whether they have translated the instruction. */
static bool gen_change_masks(DisasContext *s, uint64_t set, uint64_t cleared)
{
    TCGv_i64 masks;

    if (!in_plain_kernel(s)) {
        return false;
    }
    masks = tcg_temp_new_i64();
    tcg_gen_ld_i64(masks, tcg_env, offsetof(CPUARMState, daif));
    tcg_gen_ori_i64(masks, masks, (set << 6) & PSTATE_DAIF);
    tcg_gen_andi_i64(masks, masks, ~((cleared << 6) & PSTATE_DAIF));
    tcg_gen_st_i64(masks, tcg_env, offsetof(CPUARMState, daif));
    if (cleared) {
        gen_after_unmasking(s);
    }
    return true;
}

static bool gen_busy_register(DisasContext *s, const ARMCPRegInfo *ri, bool isread, int rt)
{
    bool is_masks = ri && !strcmp(ri->name, "DAIF");
    bool is_task = ri && !strcmp(ri->name, "SP_EL0");
    TCGv_i64 masks;

    if (!in_plain_kernel(s) || !(is_masks || (is_task && isread))) {
        return false;
    }
    if (isread) {
        tcg_gen_ld_i64(cpu_reg(s, rt), tcg_env, ri->fieldoffset);
        return true;
    }
    masks = tcg_temp_new_i64();
    tcg_gen_andi_i64(masks, cpu_reg(s, rt), PSTATE_DAIF);
    tcg_gen_st_i64(masks, tcg_env, ri->fieldoffset);
    gen_after_unmasking(s);
    return true;
}
