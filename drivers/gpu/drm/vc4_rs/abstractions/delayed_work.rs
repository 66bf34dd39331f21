// SPDX-License-Identifier: GPL-2.0

//! Delayed work that its owner can cancel, which the `kernel` crate's cannot be.
//!
//! C header: [`include/linux/workqueue.h`](srctree/include/linux/workqueue.h)

use kernel::{
    prelude::*,
    time::{
        msecs_to_jiffies,
        Msecs, //
    },
    types::Opaque, //
};

use super::bindings;

/// What a [`Worker`] does.
pub(crate) trait Job: Send + Sync + 'static {
    /// Runs in a task that may sleep, and is frozen while the system is suspended.
    ///
    /// Returns the delay before the next run, if there is to be one.
    fn run(&self) -> Option<Msecs>;
}

/// Runs a job on request. Dropping it cancels the request and waits for a run in progress.
///
/// # Invariants
///
/// `work` is initialised, with [`Worker::callback`] as its function.
#[repr(C)]
#[pin_data(PinnedDrop)]
pub(crate) struct Worker<T: Job> {
    #[pin]
    work: Opaque<bindings::delayed_work>,
    job: T,
}

// SAFETY: The workqueue functions may be called from any task, and the job is `Send`.
unsafe impl<T: Job> Send for Worker<T> {}
// SAFETY: The workqueue functions may be called concurrently, and the job is `Sync`.
unsafe impl<T: Job> Sync for Worker<T> {}

impl<T: Job> Worker<T> {
    pub(crate) fn new(job: T) -> Result<Pin<KBox<Self>>> {
        let work = Opaque::ffi_init(|work| {
            // SAFETY: `work` points to pinned memory that is ours to initialise.
            unsafe { bindings::rust_shim_init_delayed_work(work, Some(Self::callback)) }
        });
        KBox::pin_init(pin_init!(Self { work <- work, job }), GFP_KERNEL)
    }

    pub(crate) fn job(&self) -> &T {
        &self.job
    }

    /// Waits for a run in progress, and ignores all requests from now on.
    pub(crate) fn stop(&self) {
        // SAFETY: The work is initialised by the type invariant.
        unsafe { bindings::disable_delayed_work_sync(self.work.get()) };
    }

    /// Asks for a run after `delay`, unless one has already been asked for.
    pub(crate) fn run_after(&self, delay: Msecs) {
        let delay = msecs_to_jiffies(delay);
        // SAFETY: The queue lasts for ever. The work is initialised and pinned, and is cancelled
        // before it is freed.
        unsafe {
            bindings::rust_shim_queue_delayed_work(
                bindings::system_freezable_wq,
                self.work.get(),
                delay,
            )
        };
    }

    /// Asks for a run at once, in place of any later one.
    pub(crate) fn run_now(&self) {
        // SAFETY: The queue lasts for ever. The work is initialised and pinned, and is cancelled
        // before it is freed.
        unsafe {
            bindings::rust_shim_mod_delayed_work(bindings::system_freezable_wq, self.work.get(), 0)
        };
    }

    /// # Safety
    ///
    /// `work` must be that of a `Worker<T>` whose drop has not got past cancelling it.
    unsafe extern "C" fn callback(work: *mut bindings::work_struct) {
        const_assert!(core::mem::offset_of!(bindings::delayed_work, work) == 0);
        // SAFETY: `work` is at the start of the `delayed_work`, which is at the start of `Self`.
        let this = unsafe { &*work.cast::<Self>() };
        if let Some(delay) = this.job.run() {
            this.run_after(delay);
        }
    }
}

#[pinned_drop]
impl<T: Job> PinnedDrop for Worker<T> {
    fn drop(self: Pin<&mut Self>) {
        self.stop();
    }
}
