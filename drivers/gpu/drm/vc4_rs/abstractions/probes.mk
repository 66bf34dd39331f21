# SPDX-License-Identifier: GPL-2.0
#
# What this kernel has, of the things that differ between those we support. Vendors take features
# from later kernels, so the headers are asked, and never the version. Each answer is a `cfg` for
# Rust and a macro for C. older.rs stands in for what is missing.

# $(call probe,NAME,HEADER,REGEX), where the header counts as one line.
probe = $(shell cat $(srctree)/include/$(2) 2>/dev/null | tr '\n' ' ' | grep -qE '$(3)' && echo $(1))

kernel_has := \
	$(call probe,atomic_commit,drm/drm_atomic.h,struct drm_atomic_commit \{) \
	$(call probe,create_state,drm/drm_plane.h,\*atomic_create_state) \
	$(call probe,bridge_create_state,drm/drm_bridge.h,\*atomic_create_state) \
	$(call probe,private_create_state,drm/drm_atomic.h,drm_private_obj \*obj.\s+const struct drm_private_state_funcs) \
	$(call probe,infoframe_funcs,drm/drm_connector.h,struct drm_connector_infoframe_funcs \{) \
	$(call probe,output_color_format,drm/drm_connector.h,enum drm_output_color_format \{) \
	$(call probe,background_color,drm/drm_blend.h,drm_crtc_attach_background_color_property) \
	$(call probe,blob_max_size,drm/drm_property.h,ssize_t max_size) \
	$(call probe,find_and_get_bridge,drm/drm_bridge.h,of_drm_find_and_get_bridge)

# A search for a panel, and a panel's bridge, take references. No declaration shows that, so this
# asks for a move that was part of the same release. If it is wrong, a panel is leaked, not freed.
kernel_has += $(if $(call probe,y,drm/drm_panel.h,of_drm_get_panel_orientation),,panel_references)

# Raspberry Pi's kernel. Its DMA drivers translate a peripheral's address themselves.
kernel_has += \
	$(call probe,chroma_siting,drm/drm_color_mgmt.h,drm_plane_create_chroma_siting_properties) \
	$(call probe,dma_cpu_addresses,linux/platform_data/dma-bcm2708.h,bcm_dma_chan_alloc)

ccflags-y += $(kernel_has:%=-Dhas_%)
rustflags-y += $(kernel_has:%=--cfg=has_%)
