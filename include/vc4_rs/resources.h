/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_RESOURCES_H
#define VC4_RS_RESOURCES_H

#include <linux/gpio/consumer.h>
#include <linux/pm_runtime.h>
#include <linux/reset.h>

int rust_shim_pm_runtime_resume_and_get(struct device *dev);
int rust_shim_pm_runtime_put_sync(struct device *dev);
bool rust_shim_pm_runtime_suspended(struct device *dev);
struct reset_control *rust_shim_reset_control_get_exclusive(struct device *dev, const char *id);
void rust_shim_init_delayed_work(struct delayed_work *work, work_func_t function);
bool rust_shim_queue_delayed_work(struct workqueue_struct *queue, struct delayed_work *work,
				  unsigned long delay);
bool rust_shim_mod_delayed_work(struct workqueue_struct *queue, struct delayed_work *work,
				unsigned long delay);

#endif
