// SPDX-License-Identifier: GPL-2.0

//! The abstractions, and what they need of the `kernel` crate that `carried/` has to supply itself.

use kernel::{
    device::Core,
    devres::{
        self,
        Devres, //
    },
    driver,
    error::from_err_ptr,
    interrupt::local_interrupt_disable,
    platform,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_spinlock_irq,
        Arc,
        SetOnce, //
    },
    time::{
        Instant,
        Monotonic, //
    },
    ModuleMetadata, //
};

use super::{
    bindings,
    event::Event,
    line::LogLine, //
};

fn interrupts_are_off() -> bool {
    let flags: u64;
    // SAFETY: Reading this register has no effect.
    unsafe { core::arch::asm!("mrs {}, daif", out(reg) flags) };
    flags & u64::from(bindings::PSR_I_BIT) != 0
}

/// The digits of the steps of an unbind, in the order in which they happened.
static STEPS: Atomic<u32> = Atomic::new(0);

/// Notes its digit when it is dropped.
struct Step(u32);

impl Drop for Step {
    fn drop(&mut self) {
        STEPS.store(STEPS.load(Relaxed) * 10 + self.0, Relaxed);
    }
}

struct Witness;

impl platform::Driver for Witness {
    type IdInfo = ();
    type Data<'bound> = Step;

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<Step, Error> + 'bound {
        let resources = || {
            drop(Devres::new(device.as_ref(), Step(1))?);
            // Its handle outlives it, since that is released later.
            let holder = Arc::new(SetOnce::new(), GFP_KERNEL)?;
            devres::register(device.as_ref(), holder.clone(), GFP_KERNEL)?;
            devres::register(device.as_ref(), Step(6), GFP_KERNEL)?;
            holder.populate(Devres::new(device.as_ref(), Step(5))?);
            Ok(Step(3))
        };
        resources()
    }

    fn unbind<'bound>(device: &'bound platform::Device<Core<'_>>, _data: Pin<&Step>) {
        // Even the newest resource must outlast the driver's data.
        let _ = devres::register(device.as_ref(), Step(4), GFP_KERNEL);
        drop(Step(2));
    }
}

#[kunit_tests(vc4_rs_kernel_crate)]
mod suite {
    use super::*;

    #[test]
    fn an_unbind_drops_the_data_and_then_the_resources() -> Result {
        const NAME: &CStr = c"vc4_rs_witness";
        let module = &crate::LocalModule::THIS_MODULE;
        let registration = driver::Registration::<platform::Adapter<Witness>>::new(NAME, module);
        let _driver = KBox::pin_init(registration, GFP_KERNEL)?;
        let description = bindings::platform_device_info {
            name: NAME.as_char_ptr(),
            ..Default::default()
        };
        // SAFETY: The description has a name, and nothing else.
        let device =
            from_err_ptr(unsafe { bindings::platform_device_register_full(&description) })?;
        assert_eq!(STEPS.load(Relaxed), 1);
        // SAFETY: The device was registered above, and is not used again.
        unsafe { bindings::platform_device_unregister(device) };
        assert_eq!(STEPS.load(Relaxed), 123456);
        Ok(())
    }

    #[test]
    fn interrupts_stay_off_until_the_last_guard_goes() -> Result {
        let outer = KBox::pin_init(new_spinlock_irq!(()), GFP_KERNEL)?;
        let inner = KBox::pin_init(new_spinlock_irq!(()), GFP_KERNEL)?;
        let (first, second) = (outer.lock(), inner.lock());
        let refused = outer.try_lock().is_none();
        drop(first);
        let off_between = interrupts_are_off();
        drop(second);
        assert!(refused && off_between && !interrupts_are_off());
        Ok(())
    }

    #[test]
    fn a_lock_leaves_interrupts_off_if_they_were() -> Result {
        let lock = KBox::pin_init(new_spinlock_irq!(()), GFP_KERNEL)?;
        let disabled = local_interrupt_disable();
        drop(lock.lock());
        let still_off = interrupts_are_off();
        drop(disabled);
        assert!(still_off && !interrupts_are_off());
        Ok(())
    }

    #[test]
    fn a_late_signal_does_not_end_a_wait() -> Result {
        let event = KBox::pin_init(Event::new(), GFP_KERNEL)?;
        event.signal();
        let start = Instant::<Monotonic>::now();
        assert!(event.wait_until(200, || start.elapsed().as_millis() >= 50));
        assert!(!event.wait_until(1, || false));
        Ok(())
    }

    #[test]
    fn a_long_line_is_cut() {
        let line = LogLine::new(fmt!("{:x<600}", 7));
        // SAFETY: A line is a C string, and this one outlives `text`.
        let text = unsafe { CStr::from_char_ptr(line.as_char_ptr()) }.to_bytes();
        assert!(text.len() == 511 && text.starts_with(b"7xx"));
    }
}
