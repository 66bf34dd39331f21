// SPDX-License-Identifier: GPL-2.0

#include <linux/debugfs.h>
#include <linux/dma-direct.h>
#include <linux/swiotlb.h>
#include <vc4_rs/kms.h>

bool rust_shim_drm_debug_kms_enabled(void)
{
	return drm_debug_enabled(DRM_UT_KMS);
}

void rust_shim_drm_dbg_kms(const struct drm_device *drm, const char *line)
{
	drm_dbg_kms(drm, "%s\n", line);
}

void rust_shim_drm_err_ratelimited(const struct drm_device *drm, const char *line)
{
	drm_err_ratelimited(drm, "%s\n", line);
}

void rust_shim_drm_client_setup_with_fourcc(struct drm_device *drm, u32 fourcc)
{
	drm_client_setup_with_fourcc(drm, fourcc);
}

void rust_shim_drm_crtc_commit_get(struct drm_crtc_commit *commit)
{
	drm_crtc_commit_get(commit);
}

void rust_shim_drm_crtc_commit_put(struct drm_crtc_commit *commit)
{
	drm_crtc_commit_put(commit);
}

void rust_shim_drm_debugfs_add_file(struct drm_device *drm, const char *name,
				    int (*show)(struct seq_file *, void *), void *data)
{
	drm_debugfs_add_file(drm, name, show, data);
}

void rust_shim_debugfs_create_bool(const char *name, umode_t mode, struct dentry *parent,
				   bool *value)
{
	debugfs_create_bool(name, mode, parent, value);
}

void rust_shim_debugfs_create_file(const char *name, umode_t mode, struct dentry *parent,
				   void *data, const struct file_operations *operations)
{
	debugfs_create_file(name, mode, parent, data, operations);
}

void rust_shim_drm_crtc_add_crc_entry(struct drm_crtc *crtc, u32 frame, u32 crc)
{
	drm_crtc_add_crc_entry(crtc, true, frame, &crc);
}

void rust_shim_drm_gem_object_put(struct drm_gem_object *object)
{
	drm_gem_object_put(object);
}

/* Not swiotlb_find_pool(), which a module cannot call with CONFIG_SWIOTLB_DYNAMIC. */
bool rust_shim_sg_is_bounced(struct device *dev, struct scatterlist *sg)
{
	const struct io_tlb_pool *pool = &dev->dma_io_tlb_mem->defpool;

	return in_range(dma_to_phys(dev, sg_dma_address(sg)), pool->start, pool->end - pool->start);
}
