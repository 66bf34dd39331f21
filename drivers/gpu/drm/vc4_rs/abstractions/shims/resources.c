// SPDX-License-Identifier: GPL-2.0

#include <vc4_rs/resources.h>

int rust_shim_pm_runtime_resume_and_get(struct device *dev)
{
	return pm_runtime_resume_and_get(dev);
}

int rust_shim_pm_runtime_put_sync(struct device *dev)
{
	return pm_runtime_put_sync(dev);
}

bool rust_shim_pm_runtime_suspended(struct device *dev)
{
	return pm_runtime_suspended(dev);
}

struct reset_control *rust_shim_reset_control_get_exclusive(struct device *dev, const char *id)
{
	return reset_control_get_exclusive(dev, id);
}

void rust_shim_init_delayed_work(struct delayed_work *work, work_func_t function)
{
	INIT_DELAYED_WORK(work, function);
}

bool rust_shim_queue_delayed_work(struct workqueue_struct *queue, struct delayed_work *work,
				  unsigned long delay)
{
	return queue_delayed_work(queue, work, delay);
}

bool rust_shim_mod_delayed_work(struct workqueue_struct *queue, struct delayed_work *work,
				unsigned long delay)
{
	return mod_delayed_work(queue, work, delay);
}
