# SPDX-License-Identifier: GPL-2.0
#
# Builds a module that carries `core` and the `kernel` crate inside itself, and so imports only C
# symbols. Documentation/building.rst explains it. The Kbuild file that includes this one sets:
#
#   rust_module   the module's name
#   rust_root     its crate's root file
#   rust_object   the object to make of that
#
# RUST_CRATES names the kernel's rust/ folder. CARRIED may name the carried/ folder of an earlier
# build for the same kernel, to spare building the libraries again.

carried_src := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
carried := $(or $(CARRIED),$(obj)/carried)
adapted := $(carried)/rust

RUST_CRATES ?= $(src)/rust
RUST_LIB_SRC ?= $(shell MAKEFLAGS= $(RUSTC) --print sysroot)/lib/rustlib/src/rust/library

$(rust_module)-y += carried/libraries.o carried/helpers.o
clean-files += carried/

# The kernel's configuration describes the rustc that built it, if any, and not ours.
rustc_minor := $(word 2,$(subst ., ,$(word 2,$(shell MAKEFLAGS= $(RUSTC) --version))))
rustc_has = $(call test-ge,$(rustc_minor),$(1))

# Overflow is checked whatever the kernel says. Debug information would not fit a small board.
target_flags = $(filter-out --target=% -Ctarget-feature=% -Cdebuginfo=% -Cdebug-assertions=% \
		-Coverflow-checks=% --edition=%, $(KBUILD_RUSTFLAGS)) \
	--target=aarch64-unknown-none-softfloat -Coverflow-checks=y \
	-Cdebug-assertions=$(if $(CONFIG_KASAN)$(CONFIG_RUST_DEBUG_ASSERTIONS),y,n) \
	$(KBUILD_RUSTFLAGS_MODULE) $(kasan_flags) @$(carried)/rustc_cfg \
	--crate-type rlib --sysroot=/dev/null -Zunstable-options -L $(carried)

# A kernel without Rust works out the sanitizer's parameters for C alone.
ifdef CONFIG_KASAN
kasan_flags := $(filter -Zsanitizer%,$(RUSTFLAGS_KASAN)) \
	$(addprefix -Cllvm-args=,$(filter -asan-%,$(CFLAGS_KASAN)))
endif

library_names := core compiler_builtins ffi build_error zerocopy pin_init bindings uapi kernel
libraries := $(library_names:%=$(carried)/%.o)

ifndef CARRIED
include $(carried_src)/libraries.mk
endif

# The module's own crate.
rust_features := arbitrary_self_types,asm_goto,generic_arg_infer,used_with_arg

quiet_cmd_carried_crate = $(RUSTC_OR_CLIPPY_QUIET) $(quiet_modtag) $@
      cmd_carried_crate = RUST_MODFILE=$(rust_module) $(RUSTC_OR_CLIPPY) $(target_flags) \
	$(rustflags-y) --edition=2021 --crate-name $(rust_module) -Zallow-features=$(rust_features) \
	-Zcrate-attr=no_std -Zcrate-attr='feature($(rust_features))' \
	$(addprefix --extern ,kernel pin_init zerocopy zerocopy_derive) \
	--out-dir $(@D) --emit=dep-info=$(depfile) --emit=obj=$@ $<

$(obj)/$(rust_object): $(rust_root) $(carried)/kernel.o FORCE
	+$(call if_changed_dep,carried_crate)

# Of the libraries, only what that crate reaches. The rest calls functions that no kernel exports.
quiet_cmd_carried_link = LD [M]  $@
      cmd_carried_link = mkdir -p $(@D); \
	$(LD) $(KBUILD_LDFLAGS) -r --gc-sections -T $(carried_src)/libraries.lds -o $@ \
		$$($(NM) -u $< | awk '{ print "-u", $$2 }') $(libraries); \
	$(NM) -u $@ | awk '{ print $$2 }' >$@.imports; \
	$(OBJCOPY) --strip-unneeded-symbols=$@.imports $@

$(obj)/carried/libraries.o: $(obj)/$(rust_object) $(carried_src)/libraries.lds FORCE
	$(call if_changed,carried_link)

CFLAGS_carried/helpers.o := -I$(adapted)/helpers -Wno-missing-prototypes -Wno-missing-declarations
$(obj)/carried/helpers.o: $(carried_src)/helpers.c $(carried)/rustc_cfg FORCE
	$(Q)mkdir -p $(@D)
	$(call if_changed_rule,cc_o_c)
