# SPDX-License-Identifier: GPL-2.0
#
# What a module of Rust needs from Kbuild: bindgen's flags, and the `kernel` crate. See
# carried/Makefile for what to set first.

abstractions := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))

bindgen_options := --rust-target 1.85 --use-core --ctypes-prefix ffi --no-layout-tests \
	--no-doc-comments --no-debug '.*' --formatter prettyplease

# Only the flags that change what a header declares: libclang rejects many of GCC's.
bindgen_cflags = --target=aarch64-linux-gnu -w -fno-builtin -D__BINDGEN__ -DMODULE \
	-Wp,-MMD,$(depfile) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) \
	-include $(srctree)/include/linux/compiler_types.h $(basename_flags) $(modname_flags) \
	$(filter -D% -I% -std=% -fms-% -funsigned-char -fshort-wchar -m%-endian, \
		$(_c_flags) $(modkern_cflags))

# In a kernel's tree, or with RUST_CRATES=kernel, the crates are that kernel's own.
ifneq ($(KBUILD_EXTMOD),)
ifneq ($(RUST_CRATES),kernel)
include $(abstractions)/carried/Makefile
endif
endif
