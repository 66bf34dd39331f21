# SPDX-License-Identifier: GPL-2.0

ifneq ($(KBUILD_EXTMOD),)
CONFIG_DRM_VC4_RS := m
endif

crate := drivers/gpu/drm/vc4_rs

obj-$(CONFIG_DRM_VC4_RS) += vc4_rs.o

vc4_rs-y := $(crate)/vc4_rs.o
vc4_rs-y += $(crate)/abstractions/shims/hdmi.o
vc4_rs-y += $(crate)/abstractions/shims/kms.o
vc4_rs-y += $(crate)/abstractions/shims/outputs.o
vc4_rs-y += $(crate)/abstractions/shims/platform.o
vc4_rs-y += $(crate)/abstractions/shims/render.o
vc4_rs-y += $(crate)/abstractions/shims/resources.o
vc4_rs-y += $(crate)/abstractions/shims/sound.o

ccflags-y += -I$(src)/include

rust_module := vc4_rs
rust_root := $(src)/$(crate)/vc4_rs.rs
rust_object := $(crate)/vc4_rs.o
include $(src)/$(crate)/abstractions/rust.mk
include $(src)/$(crate)/abstractions/probes.mk

# Bindings. Every header that include/vc4_rs/*.h names gets them; any other type that those
# mention is taken from `kernel::bindings`.
binding_headers := $(wildcard $(src)/include/vc4_rs/*.h)
bound_headers = $(shell sed -n 's/^.include <\(.*\)>/\1/p' $(binding_headers))

# Types of `kernel::bindings` that a forward declaration in those headers would hide.
kernel_types := clk dentry device device_node dma_fence file fwnode_handle i2c_adapter inode
kernel_types += module platform_device scatterlist seq_file sg_table

# The compiler compares each layout with C's. A type that `kernel::bindings` has only as a forward
# declaration would otherwise take no room in a structure.
checked_options := $(filter-out --no-layout-tests,$(bindgen_options))

# A board has little memory, so there only the sizes are compared. The tests' builds, which bring
# their libraries ready made, compare each offset too.
ifndef CARRIED
trim_checks = && sed -i -z -E 's/\[\s*"(Offset|Alignment) of [^;]*;//g' $@
endif

quiet_cmd_bindgen = BINDGEN $@
      cmd_bindgen = $(BINDGEN) $< -o $@ $(checked_options) --no-recursive-allowlist \
	$(addprefix --blocklist-type ,$(kernel_types)) \
	$(foreach header,include/vc4_rs/[^/]* $(bound_headers),--allowlist-file '.*/$(header)') \
	-- $(bindgen_cflags) $(trim_checks)

targets += bindings_generated.rs
$(obj)/bindings_generated.rs: $(src)/include/bindings.h FORCE
	$(call if_changed_dep,bindgen)

$(obj)/$(crate)/vc4_rs.o: $(obj)/bindings_generated.rs
# The compiler gives back what it frees, so that it fits a 1 GB board.
small_heap := arena_max=1 mmap_threshold=16384 trim_threshold=65536 mmap_max=1000000
$(obj)/$(crate)/vc4_rs.o: private export GLIBC_TUNABLES := $(subst $(space),:,$(small_heap:%=glibc.malloc.%))
$(obj)/$(crate)/vc4_rs.o: export GENERATED_BINDINGS := $(abspath $(obj)/bindings_generated.rs)
