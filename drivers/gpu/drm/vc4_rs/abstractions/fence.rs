// SPDX-License-Identifier: GPL-2.0

//! Fences, which tell other drivers and userspace that a piece of work has ended.
//!
//! C header: `include/linux/dma-fence.h`

use core::{
    marker::PhantomData,
    mem::MaybeUninit,
    ptr::NonNull, //
};

use kernel::{
    prelude::*,
    sync::aref::{
        ARef,
        AlwaysRefCounted, //
    }, //
};

use super::bindings;

view! {
    /// A fence of any driver's.
    ///
    /// # Invariants
    ///
    /// It is initialised, and has a reference.
    Fence(bindings::dma_fence)
}

// SAFETY: Any thread may release a fence.
unsafe impl Send for Fence {}
// SAFETY: The C functions take the fence's lock, and its context never changes.
unsafe impl Sync for Fence {}

// SAFETY: `dma_fence_get` keeps the fence until the matching `dma_fence_put`.
unsafe impl AlwaysRefCounted for Fence {
    fn inc_ref(&self) {
        // SAFETY: The fence has a reference already.
        unsafe { bindings::rust_shim_dma_fence_get(self.as_raw()) };
    }

    unsafe fn dec_ref(fence: NonNull<Self>) {
        // SAFETY: The caller gives up a reference.
        unsafe { bindings::rust_shim_dma_fence_put(fence.as_ptr().cast()) };
    }
}

/// What a timeline's fences are called.
pub(crate) trait Names {
    const DRIVER: &'static CStr;
    const TIMELINE: &'static CStr;
}

/// The allocation behind one of our fences. The core frees it, by the fence's address.
#[repr(C)]
struct Allocation {
    fence: bindings::dma_fence,
    lock: bindings::spinlock_t,
}

/// The memory for a fence, so that making one cannot fail.
pub(crate) struct BlankFence(KBox<MaybeUninit<Allocation>>);

impl BlankFence {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self(KBox::new_uninit(GFP_KERNEL)?))
    }
}

/// A series of fences that are signalled in the order of their numbers.
pub(crate) struct Timeline<N> {
    context: u64,
    names: PhantomData<N>,
}

impl<N: Names> Timeline<N> {
    const OPERATIONS: &'static bindings::dma_fence_ops = &bindings::dma_fence_ops {
        get_driver_name: Some(Self::driver_name),
        get_timeline_name: Some(Self::name),
        ..pin_init::zeroed()
    };

    extern "C" fn driver_name(_: *mut bindings::dma_fence) -> *const c_char {
        N::DRIVER.as_char_ptr()
    }

    extern "C" fn name(_: *mut bindings::dma_fence) -> *const c_char {
        N::TIMELINE.as_char_ptr()
    }

    pub(crate) fn new() -> Self {
        Self {
            // SAFETY: It only adds to a counter.
            context: unsafe { bindings::dma_fence_context_alloc(1) },
            names: PhantomData,
        }
    }

    /// Makes fence `number`.
    pub(crate) fn start(&self, blank: BlankFence, number: u64) -> Promise {
        let raw = KBox::into_raw(blank.0).cast::<Allocation>();
        // SAFETY: The allocation is ours, and has room for the lock.
        let lock = unsafe { &raw mut (*raw).lock };
        // SAFETY: The lock is in the allocation, which never moves.
        unsafe { bindings::rust_shim_spin_lock_init(lock) };
        // SAFETY: The fence starts an allocation from `kmalloc()`, which also holds its lock. The
        // operations are static.
        unsafe {
            bindings::dma_fence_init64(raw.cast(), Self::OPERATIONS, lock, self.context, number)
        };
        Promise {
            // SAFETY: A box is not null, and the fence's first reference passes to the `ARef`.
            fence: unsafe { ARef::from_raw(NonNull::new_unchecked(raw).cast()) },
            is_kept: false,
        }
    }

    /// Sleeps until `fence` is signalled, unless it is of this timeline. A signal ends the wait.
    pub(crate) fn wait_if_foreign(&self, fence: &Fence) -> Result {
        // SAFETY: The fence is valid, and its context never changes.
        if unsafe { (*fence.as_raw()).context } == self.context {
            return Ok(());
        }
        // SAFETY: The fence has a reference throughout.
        match unsafe { bindings::dma_fence_wait_timeout(fence.as_raw(), true, c_long::MAX) } {
            status @ ..0 => Err(Error::from_errno(status as c_int)),
            _ => Ok(()),
        }
    }
}

/// The duty to signal a fence. If it is dropped first, the fence gets `ECANCELED`.
pub(crate) struct Promise {
    fence: ARef<Fence>,
    is_kept: bool,
}

impl Promise {
    pub(crate) fn fence(&self) -> &Fence {
        &self.fence
    }

    /// Signals the fence, the first time. It may be called in an interrupt.
    pub(crate) fn signal(&mut self, outcome: Result) {
        if core::mem::replace(&mut self.is_kept, true) {
            return;
        }
        if let Err(error) = outcome {
            // SAFETY: Only this signals the fence, and nobody reads its error until then.
            unsafe { (*self.fence.as_raw()).error = error.to_errno() };
        }
        // SAFETY: The fence has a reference.
        unsafe { bindings::dma_fence_signal(self.fence.as_raw()) };
    }
}

impl Drop for Promise {
    fn drop(&mut self) {
        self.signal(Err(ECANCELED));
    }
}
