/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_KMS_H
#define VC4_RS_KMS_H

#include <drm/clients/drm_client_setup.h>
#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_atomic_state_helper.h>
#include <drm/drm_blend.h>
#include <drm/drm_color_mgmt.h>
#include <drm/drm_connector.h>
#include <drm/drm_crtc.h>
#include <drm/drm_debugfs.h>
#include <drm/drm_debugfs_crc.h>
#include <drm/drm_device.h>
#include <drm/drm_drv.h>
#include <drm/drm_edid.h>
#include <drm/drm_encoder.h>
#include <drm/drm_fb_dma_helper.h>
#include <drm/drm_fbdev_dma.h>
#include <drm/drm_file.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_gem.h>
#include <drm/drm_gem_dma_helper.h>
#include <drm/drm_gem_framebuffer_helper.h>
#include <drm/drm_ioctl.h>
#include <drm/drm_managed.h>
#include <drm/drm_mode_config.h>
#include <drm/drm_mode_object.h>
#include <drm/drm_modes.h>
#include <drm/drm_modeset_helper.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_modeset_lock.h>
#include <drm/drm_panic.h>
#include <drm/drm_plane.h>
#include <drm/drm_print.h>
#include <drm/drm_probe_helper.h>
#include <drm/drm_property.h>
#include <drm/drm_rect.h>
#include <drm/drm_vblank.h>
#include <drm/drm_writeback.h>
#include <linux/crc32.h>
#include <linux/hdmi.h>
#include <linux/kmsg_dump.h>
#include <uapi/drm/drm_mode.h>

#ifdef __BINDGEN__
/* Macros that bindgen cannot evaluate. */
static const unsigned int RUST_SHIM_FOP_UNSIGNED_OFFSET = FOP_UNSIGNED_OFFSET;
static const unsigned int RUST_SHIM_DRM_PLANE_COMMIT_ACTIVE_ONLY = DRM_PLANE_COMMIT_ACTIVE_ONLY;
#endif

bool rust_shim_drm_debug_kms_enabled(void);
void rust_shim_drm_dbg_kms(const struct drm_device *drm, const char *line);
void rust_shim_drm_err_ratelimited(const struct drm_device *drm, const char *line);
void rust_shim_drm_client_setup_with_fourcc(struct drm_device *drm, u32 fourcc);
void rust_shim_drm_crtc_commit_get(struct drm_crtc_commit *commit);
void rust_shim_drm_crtc_commit_put(struct drm_crtc_commit *commit);
bool rust_shim_sg_is_bounced(struct device *dev, struct scatterlist *sg);
void rust_shim_drm_gem_object_put(struct drm_gem_object *object);
void rust_shim_drm_debugfs_add_file(struct drm_device *drm, const char *name,
				    int (*show)(struct seq_file *, void *), void *data);
void rust_shim_debugfs_create_bool(const char *name, umode_t mode, struct dentry *parent,
				   bool *value);
void rust_shim_debugfs_create_file(const char *name, umode_t mode, struct dentry *parent,
				   void *data, const struct file_operations *operations);
void rust_shim_drm_crtc_add_crc_entry(struct drm_crtc *crtc, u32 frame, u32 crc);

#endif
