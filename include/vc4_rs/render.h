/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_RENDER_H
#define VC4_RS_RENDER_H

#include <drm/drm_gem.h>
#include <drm/drm_print.h>
#include <drm/drm_syncobj.h>

void rust_shim_dma_fence_get(struct dma_fence *fence);
void rust_shim_dma_fence_put(struct dma_fence *fence);
phys_addr_t rust_shim_dma_to_phys(struct device *dev, dma_addr_t address);
struct sg_table *rust_shim_drm_gem_dma_object_get_sg_table(struct drm_gem_object *object);
void rust_shim_drm_gem_dma_object_print_info(struct drm_printer *printer, unsigned int indent,
					     const struct drm_gem_object *object);
int rust_shim_drm_gem_dma_object_vmap(struct drm_gem_object *object, struct iosys_map *map);
void rust_shim_drm_gem_object_get(struct drm_gem_object *object);
void rust_shim_drm_gem_unmap(struct drm_gem_object *object);
void rust_shim_drm_syncobj_put(struct drm_syncobj *object);
void rust_shim_list_del(struct list_head *entry);
void rust_shim_spin_lock_init(spinlock_t *lock);
void rust_shim_vma_set_pfn_map(struct vm_area_struct *vma);
void rust_shim_vma_set_write_combine(struct vm_area_struct *vma);

#endif
