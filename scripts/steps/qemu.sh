# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="QEMU with the emulator's glue (about 20 seconds)"

inputs() {
	need qemu-base
	digest tests/emulator/qemu
}

# hook FILE SED_SCRIPT...: edits the file as it first was. Each script must change something.
hook() {
	local file=$1 script
	[ -e "$file.first" ] || cp "$file" "$file.first"
	cp "$file.first" "$file.new"
	for script in "${@:2}"; do
		sed -i.before "$script" "$file.new"
		! cmp -s "$file.new"{,.before} || die "QEMU's $file has changed: $script does nothing"
	done
	cmp -s "$file.new" "$file" || cp "$file.new" "$file"
}

# Documentation/emulator.rst says what these are for.
add_shortcuts() {
	cp "$ROOT/tests/emulator/qemu/jump-cache.h" accel/tcg/
	cp "$ROOT/tests/emulator/qemu/shortcuts.h" target/arm/tcg/
	hook accel/tcg/tb-jmp-cache.h 's/^#define TB_JMP_CACHE_SIZE .*/#include "jump-cache.h"/'
	hook accel/tcg/tb-hash.h '/^#ifdef CONFIG_SOFTMMU/,/^#endif/d'
	hook accel/tcg/translate-all.c '/^void tcg_flush_jmp_cache(/i __thread bool kernel_jumps_stay;' \
		's/i < TB_JMP_CACHE_SIZE;/i < (kernel_jumps_stay ? USER_JUMPS : TB_JMP_CACHE_SIZE);/'
	# A look-up never matches an invalidated block, so the cache may keep it.
	hook accel/tcg/tb-maint.c '/^static void tb_jmp_cache_inval_tb(/,/^}/s/tcg_flush_jmp_cache(cpu);//'
	hook target/arm/helper.c '/^static void vmsa_ttbr_write(/i extern __thread bool kernel_jumps_stay;' \
		'/^static void vmsa_ttbr_write(/,/^}/s/tlb_flush(.*/kernel_jumps_stay = true; & kernel_jumps_stay = false;/'
	hook tcg/tcg-op.c "\$a void tcg_gen_goto_code(TCGv_ptr code);" \
		"\$a void tcg_gen_goto_code(TCGv_ptr code) { tcg_gen_op1i(INDEX_op_goto_ptr, TCG_TYPE_PTR, tcgv_ptr_arg(code)); }"
	hook target/arm/tcg/translate-a64.c '/^static inline bool use_goto_tb(/i #include "shortcuts.h"' \
		's/return \(translator_use_goto_tb(.*, dest)\);/return \1 || stays_in_kernel(s, dest);/' \
		'/^static void gen_goto_tb(/,/^}/s/tcg_gen_lookup_and_goto_ptr/gen_cached_jump(s); &/' \
		'/^static void aarch64_tr_tb_stop(/,/^}/s/tcg_gen_lookup_and_goto_ptr/if (dc->base.is_jmp == DISAS_JUMP) { gen_cached_jump(dc); } &/' \
		's/gen_helper_msr_i_daifset(/if (gen_change_masks(s, a->imm, 0)) { return true; } &/' \
		's/gen_helper_msr_i_daifclear(/if (gen_change_masks(s, 0, a->imm)) { return true; } &/' \
		'/^static void handle_sys(/,/^}/s/if (crn == 11 /if (gen_busy_register(s, ri, isread, rt)) { return; } &/'
}

# Leaves qemu-system-aarch64. Every version of the glue is built in the one QEMU tree.
build() {
	local base
	base=$(need qemu-base)
	exec 9>"$base/.glue-lock"
	flock 9
	cp "$ROOT/tests/emulator/qemu/vc4emu.c" "$base/source/hw/arm/"
	(cd "$base/source" && add_shortcuts)
	in_toolchain ninja -C "$base/build" qemu-system-aarch64
	cp "$base/build/qemu-system-aarch64" .
}
