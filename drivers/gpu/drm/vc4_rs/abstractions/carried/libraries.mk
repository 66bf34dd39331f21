# SPDX-License-Identifier: GPL-2.0
#
# Builds the libraries that the module carries, as the kernel's rust/Makefile does for a kernel.

# Everything else waits for this file, and so for the adapted copy of the crates.
quiet_cmd_adapt = ADAPT   $(adapted)
      cmd_adapt = $(CONFIG_SHELL) $< $(RUST_CRATES) $(RUST_LIB_SRC) $(adapted); \
	{ grep -v '^--cfg=CONFIG_RUST' $(objtree)/include/generated/rustc_cfg; \
		printf -- '--cfg=CONFIG_%s\n' RUST RUST_OVERFLOW_CHECKS \
			$(if $(call rustc_has,88),RUSTC_HAS_SPAN_FILE); } >$@; \
	: rustc 1.$(rustc_minor)

targets += carried/rustc_cfg
$(carried)/rustc_cfg: $(addprefix $(carried_src)/,adapt carried.rs ../line.rs) \
		$(objtree)/include/generated/rustc_cfg FORCE
	$(call if_changed,adapt)

# Macros, and the libraries that they use. They run briefly, so optimising them would lose time.
cfgs = $(foreach name,$(1),--cfg='$(name)')
features = $(call cfgs,$(1:%=feature="%"))
externs = $(addprefix --extern ,$(1))
parsers := proc_macro2 quote syn

quiet_cmd_host_crate = RUSTC H $@
      cmd_host_crate = $(RUSTC) --edition=$(edition) --cap-lints=allow -Cstrip=debuginfo \
	-Clinker=$(HOSTCC) --crate-type $(if $(filter %.so,$@),proc-macro,rlib) --extern proc_macro \
	--crate-name $(basename $(@F:lib%=%)) @$(carried)/rustc_cfg $(crate_flags) \
	-L $(carried)/host --out-dir $(@D) --emit=link=$@ $(adapted)/$(root)

host_crates := $(parsers:%=host/lib%.rlib) libmacros.so libpin_init_internal.so libzerocopy_derive.so
targets += $(addprefix carried/,$(host_crates))
$(addprefix $(carried)/,$(host_crates)): $(carried)/rustc_cfg FORCE
	+$(call if_changed,host_crate)

edition := 2021

$(carried)/host/libproc_macro2.rlib: private root := proc-macro2/lib.rs
$(carried)/host/libproc_macro2.rlib: private crate_flags := $(call features,proc-macro) \
	$(call cfgs,wrap_proc_macro \
		$(if $(call rustc_has,88),proc_macro_span_file proc_macro_span_location))

$(carried)/host/libquote.rlib: private root := quote/lib.rs
$(carried)/host/libquote.rlib: private edition := 2018
$(carried)/host/libquote.rlib: private crate_flags := $(call features,proc-macro) --extern proc_macro2
$(carried)/host/libquote.rlib: $(carried)/host/libproc_macro2.rlib

$(carried)/host/libsyn.rlib: private root := syn/lib.rs
$(carried)/host/libsyn.rlib: private crate_flags := $(call externs,proc_macro2 quote) \
	$(call features,clone-impls derive full parsing printing proc-macro visit visit-mut)
$(carried)/host/libsyn.rlib: $(carried)/host/libquote.rlib

$(carried)/libmacros.so: private root := macros/lib.rs
$(carried)/libpin_init_internal.so: private root := pin-init/internal/src/lib.rs
$(carried)/libzerocopy_derive.so: private root := zerocopy-derive/lib.rs
macros := $(addprefix $(carried)/,$(filter %.so,$(host_crates)))
$(macros): private crate_flags := $(call externs,$(parsers)) \
	$(call cfgs,kernel USE_RUSTC_FEATURES zerocopy_unstable_linux)
$(macros): $(carried)/host/libsyn.rlib

# Bindings of this kernel's headers.
quiet_cmd_carried_bindgen = BINDGEN $@
      cmd_carried_bindgen = $(BINDGEN) $< -o $@ $(bindgen_options) --with-derive-default \
	--enable-function-attribute-detection $(selection) \
	-- $(bindgen_cflags) -I$(adapted)/helpers; sed -Ei '$(renaming)' $@

generated := bindings/bindings_generated.rs bindings/bindings_helpers_generated.rs \
	uapi/uapi_generated.rs
targets += $(addprefix carried/rust/,$(generated))

$(adapted)/%_generated.rs: private selection = \
	$(shell grep -vE '^$(pound)|^--no-doc-comments' $(adapted)/bindgen_parameters 2>/dev/null)
$(adapted)/%_generated.rs: private renaming = s/pub const RUST_CONST_HELPER_/pub const /g

$(adapted)/bindings/bindings_generated.rs: $(carried_src)/bindings.h $(carried)/rustc_cfg FORCE
	$(call if_changed_dep,carried_bindgen)

$(adapted)/uapi/uapi_generated.rs: $(carried_src)/uapi.h $(carried)/rustc_cfg FORCE
	$(call if_changed_dep,carried_bindgen)

$(adapted)/bindings/bindings_helpers_generated.rs: private selection = \
	--blocklist-type '.*' --allowlist-var '' --allowlist-function 'rust_helper_.*'
$(adapted)/bindings/bindings_helpers_generated.rs: private renaming = \
	s/pub fn (rust_helper_(\w*))/\#[link_name = "\1"] pub fn \2/g
$(adapted)/bindings/bindings_helpers_generated.rs: $(carried_src)/helpers.c $(carried)/rustc_cfg FORCE
	$(call if_changed_dep,carried_bindgen)

# The libraries. Each function has its own section, so that the link can leave it out.
quiet_cmd_library = RUSTC L $@
      cmd_library = OBJTREE=$(abspath $(carried)) CARGO_PKG_VERSION=0 $(RUSTC) \
	$(filter-out -Zfunction-sections=%,$(target_flags)) -Zfunction-sections=y \
	--edition=$(edition) --cap-lints=allow --crate-name $(basename $(@F)) $(crate_flags) \
	--out-dir $(@D) --emit=obj=$@ --emit=metadata=$(@D)/lib$(basename $(@F)).rmeta $(root) \
	$(if $(objcopy_flags),; $(OBJCOPY) $(objcopy_flags) $@)

targets += $(library_names:%=carried/%.o)
$(libraries): $(carried)/rustc_cfg FORCE
	+$(call if_changed,library)

$(filter-out %/core.o,$(libraries)): $(carried)/core.o
$(filter-out %/core.o %/compiler_builtins.o,$(libraries)): $(carried)/compiler_builtins.o

# The kernel has no floating point or 128-bit division. `compiler_builtins` makes such calls panic.
intrinsics = $$(sed -n 's/^ *\(__[a-z]*[sdt][fi][23456]\),$$/--redefine-sym \1=__rust\1/p' \
	$(adapted)/compiler_builtins.rs)

$(carried)/core.o: private root := $(adapted)/library/core/src/lib.rs
$(carried)/core.o: private edition := $(if $(call rustc_has,87),2024,2021)
$(carried)/core.o: private crate_flags := $(call cfgs,no_fp_fmt_parse)
$(carried)/core.o: private objcopy_flags = $(intrinsics)

$(carried)/compiler_builtins.o: private root := $(adapted)/compiler_builtins.rs
$(carried)/compiler_builtins.o: private objcopy_flags := -w -W '__*'
$(carried)/ffi.o: private root := $(adapted)/ffi.rs

# A call that is left shows that a `build_assert!` failed, so the link must not find this one.
$(carried)/build_error.o: private root := $(adapted)/build_error.rs
$(carried)/build_error.o: private objcopy_flags := -w -L '*'

$(carried)/zerocopy.o: private root := $(adapted)/zerocopy/src/lib.rs
$(carried)/zerocopy.o: private crate_flags := $(call cfgs,no_fp_fmt_parse)

$(carried)/pin_init.o: private root := $(adapted)/pin-init/src/lib.rs
$(carried)/pin_init.o: private crate_flags := $(call externs,pin_init_internal macros) \
	$(call cfgs,kernel USE_RUSTC_FEATURES)
$(carried)/pin_init.o: $(macros)

$(carried)/bindings.o: private root := $(adapted)/bindings/lib.rs
$(carried)/uapi.o: private root := $(adapted)/uapi/lib.rs
$(carried)/bindings.o $(carried)/uapi.o: private crate_flags := $(call externs,ffi pin_init)
$(carried)/bindings.o $(carried)/uapi.o: $(carried)/ffi.o $(carried)/pin_init.o \
	$(addprefix $(adapted)/,$(generated))

$(carried)/kernel.o: private root := $(adapted)/kernel/lib.rs
$(carried)/kernel.o: private crate_flags := \
	$(call externs,ffi pin_init build_error macros bindings uapi zerocopy zerocopy_derive)
$(carried)/kernel.o: $(filter-out %/kernel.o,$(libraries))
