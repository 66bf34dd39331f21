// SPDX-License-Identifier: GPL-2.0
/*
 * The C side of the carried `kernel` crate: its own wrappers of inline functions, and stand-ins
 * for what an older kernel lacks or no kernel exports. Every kernel gets the stand-ins, so the
 * ones that the tests run are the ones that users run.
 */

#include <linux/percpu.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/spinlock.h>

#include "stand_ins.h"

/*
 * Rust may drop its guards in any order, so interrupts come back on when the last one goes, and
 * only if they were on before the first.
 */
static DEFINE_PER_CPU(unsigned int, disable_depth);
static DEFINE_PER_CPU(unsigned long, outermost_flags);

static void counted_irq_disable(void)
{
	unsigned long flags;

	local_irq_save(flags);
	preempt_disable();
	if (__this_cpu_inc_return(disable_depth) == 1)
		__this_cpu_write(outermost_flags, flags);
}

static void counted_irq_enable(void)
{
	if (!__this_cpu_dec_return(disable_depth))
		local_irq_restore(__this_cpu_read(outermost_flags));
	preempt_enable();
}

/* With PREEMPT_RT, a spinlock sleeps and its users' handlers are threads. */
static void counted_lock(spinlock_t *lock)
{
	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		counted_irq_disable();
	spin_lock(lock);
}

static void counted_unlock(spinlock_t *lock)
{
	spin_unlock(lock);
	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		counted_irq_enable();
}

static int counted_trylock(spinlock_t *lock)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		return spin_trylock(lock);

	counted_irq_disable();
	if (spin_trylock(lock))
		return 1;
	counted_irq_enable();
	return 0;
}

#undef local_interrupt_disable
#undef local_interrupt_enable
#undef spin_lock_irq_disable
#undef spin_unlock_irq_enable
#undef spin_trylock_irq_disable
#define local_interrupt_disable counted_irq_disable
#define local_interrupt_enable counted_irq_enable
#define spin_lock_irq_disable counted_lock
#define spin_unlock_irq_enable counted_unlock
#define spin_trylock_irq_disable counted_trylock

/* A node of the device's resources, as an action. */
static void release_node(void *data)
{
	struct devres_node *node = data;

	node->release(node->dev, node);
	node->free(node);
}

void rust_helper_devres_node_init(struct devres_node *node,
				  void (*release)(struct device *, struct devres_node *),
				  void (*free)(struct devres_node *))
{
	*node = (struct devres_node){ .release = release, .free = free };
}

/* Only CONFIG_DEBUG_DEVRES would show these, and it has the action's name instead. */
void rust_helper_devres_set_node_dbginfo(struct devres_node *node, const char *name, size_t size)
{
}

int rust_helper_devres_node_add(struct device *dev, struct devres_node *node)
{
	node->dev = dev;
	return devm_add_action(dev, release_node, node);
}

bool rust_helper_devres_node_remove(struct device *dev, struct devres_node *node)
{
	return !devm_remove_action_nowarn(dev, release_node, node);
}

/* The crate is part of one module, so that is the owner, and the macro knows its name. */
int rust_helper_register_platform_driver(struct platform_driver *driver, struct module *owner,
					 const char *name)
{
	return platform_driver_register(driver);
}

/* No kernel exports it. */
const char *fwnode_get_name_prefix(const struct fwnode_handle *fwnode)
{
	return fwnode_call_ptr_op(fwnode, get_name_prefix);
}

#define __rust_helper

#include <atomic.c>
#include <atomic_ext.c>
#include <barrier.c>
#include <bug.c>
#include <build_assert.c>
#include <build_bug.c>
#include <clk.c>
#include <completion.c>
#include <cred.c>
#include <device.c>
#include <dma.c>
#include <err.c>
#include <fs.c>
#include <interrupt.c>
#include <io.c>
#include <irq.c>
#include <kunit.c>
#include <list.c>
#include <mm.c>
#include <mutex.c>
#include <of.c>
#include <page.c>
#include <pid_namespace.c>
#include <platform.c>
#include <processor.c>
#include <property.c>
#include <rcu.c>
#include <refcount.c>
#include <security.c>
#include <signal.c>
#include <slab.c>
#include <spinlock.c>
#include <string.c>
#include <sync.c>
#include <task.c>
#include <time.c>
#include <uaccess.c>
#include <wait.c>
#include <workqueue.c>

/* Declared alone: older kernels do not export what it calls, and the driver does not use it. */
#ifdef __BINDGEN__
#include <vmalloc.c>
#endif
