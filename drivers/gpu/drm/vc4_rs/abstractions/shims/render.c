// SPDX-License-Identifier: GPL-2.0

#include <drm/drm_device.h>
#include <drm/drm_gem_dma_helper.h>
#include <linux/dma-direct.h>
#include <linux/mm.h>
#include <vc4_rs/render.h>

void rust_shim_dma_fence_get(struct dma_fence *fence)
{
	dma_fence_get(fence);
}

void rust_shim_dma_fence_put(struct dma_fence *fence)
{
	dma_fence_put(fence);
}

phys_addr_t rust_shim_dma_to_phys(struct device *dev, dma_addr_t address)
{
	return dma_to_phys(dev, address);
}

struct sg_table *rust_shim_drm_gem_dma_object_get_sg_table(struct drm_gem_object *object)
{
	return drm_gem_dma_object_get_sg_table(object);
}

void rust_shim_drm_gem_dma_object_print_info(struct drm_printer *printer, unsigned int indent,
					     const struct drm_gem_object *object)
{
	drm_gem_dma_object_print_info(printer, indent, object);
}

int rust_shim_drm_gem_dma_object_vmap(struct drm_gem_object *object, struct iosys_map *map)
{
	return drm_gem_dma_object_vmap(object, map);
}

void rust_shim_drm_gem_object_get(struct drm_gem_object *object)
{
	drm_gem_object_get(object);
}

void rust_shim_drm_gem_unmap(struct drm_gem_object *object)
{
	drm_vma_node_unmap(&object->vma_node, object->dev->anon_inode->i_mapping);
}

void rust_shim_drm_syncobj_put(struct drm_syncobj *object)
{
	drm_syncobj_put(object);
}

void rust_shim_list_del(struct list_head *entry)
{
	list_del(entry);
}

void rust_shim_spin_lock_init(spinlock_t *lock)
{
	spin_lock_init(lock);
}

void rust_shim_vma_set_pfn_map(struct vm_area_struct *vma)
{
	vm_flags_set(vma, VM_IO | VM_PFNMAP | VM_DONTEXPAND | VM_DONTDUMP);
}

void rust_shim_vma_set_write_combine(struct vm_area_struct *vma)
{
	vma->vm_page_prot = pgprot_writecombine(vma->vm_page_prot);
}
