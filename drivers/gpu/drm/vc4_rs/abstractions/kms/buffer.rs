// SPDX-License-Identifier: GPL-2.0

//! DMA GEM objects, with their driver's data.
//!
//! The DMA helpers make dumb buffers and imported ones. Any other brings its own [`DmaMemory`],
//! which can be purged, and goes back to the driver when the buffer is freed.
//!
//! C headers: `include/drm/drm_gem.h`, `include/drm/drm_gem_dma_helper.h`

use core::{
    marker::PhantomData,
    ops::Deref,
    ptr::NonNull, //
};

use kernel::{
    error::to_result,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_mutex,
        Mutex, //
    },
    types::Opaque, //
};

use super::{
    driver::Allocation,
    drm_dbg,
    mapping,
    purge::Claims,
    Device,
    DmaMemory,
    Driver,
    File, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

/// What a driver keeps with each buffer.
pub(crate) trait DriverBuffer: Send + Sync + Sized + 'static {
    /// The data of a dumb or imported buffer.
    fn plain() -> impl PinInit<Self>;

    /// Takes back the memory that the buffer was made of, as the buffer is freed.
    fn recycle(&self, memory: DmaMemory);
}

/// What all buffers begin with.
///
/// # Invariants
///
/// It is an initialised GEM object of a device that is alive. `link` is null, or in that device's
/// [`BufferList`]. `memory` is what `dma` names, if the buffer brought any and is not purged.
#[repr(C)]
#[pin_data]
pub(super) struct Head {
    dma: Opaque<bindings::drm_gem_dma_object>,
    link: Opaque<bindings::list_head>,
    /// The modifier of framebuffers that are made of it without naming one.
    modifier: Atomic<u64>,
    pub(super) claims: Claims,
    pub(super) brought_memory: bool,
    /// Nothing may write to it: not userspace, another device, or writeback.
    pub(super) is_read_only: bool,
    #[pin]
    pub(super) memory: Mutex<Option<DmaMemory>>,
}

// SAFETY: Any thread may free a GEM object.
unsafe impl Send for Head {}
// SAFETY: The C fields that are read never change, and `link` is used under its list's lock.
unsafe impl Sync for Head {}

impl Head {
    /// # Safety
    ///
    /// `object` must be one of a device of ours, and must not be freed during `'a`.
    #[inline]
    pub(super) unsafe fn from_raw<'a>(object: *mut bindings::drm_gem_object) -> &'a Self {
        // SAFETY: All objects of such a device start with a `Head`.
        unsafe { &*object.cast() }
    }

    #[inline]
    pub(super) fn as_raw(&self) -> *mut bindings::drm_gem_object {
        self.dma.get().cast()
    }

    pub(super) fn device(&self) -> &Device {
        // SAFETY: The object's device is alive, by the invariants.
        unsafe { Device::from_raw((*self.as_raw()).dev) }
    }

    /// Where it is in its device's file, in pages.
    pub(super) fn first_page_of_file(&self) -> usize {
        // SAFETY: An object gets its place as it is made, and keeps it.
        unsafe { (*self.as_raw()).vma_node.vm_node.start as usize }
    }

    /// Lets the display or another device use the memory for good, if it may.
    #[inline]
    pub(super) fn share(&self) -> bool {
        self.claims.is_kept() || self.share_at_last()
    }

    #[cold]
    fn share_at_last(&self) -> bool {
        let is_allowed = !self.is_read_only && self.claims.keep();
        if !is_allowed {
            drm_dbg!(
                self.device(),
                "a read-only or purgeable buffer cannot be shown or exported"
            );
        }
        is_allowed
    }
}

/// A buffer of a driver whose data is `B`.
#[repr(C)]
#[pin_data]
pub(crate) struct Buffer<B> {
    #[pin]
    pub(super) head: Head,
    #[pin]
    data: B,
}

impl<B> Deref for Buffer<B> {
    type Target = B;

    #[inline]
    fn deref(&self) -> &B {
        &self.data
    }
}

impl<B> Buffer<B> {
    /// Its bus address. That means nothing once it is purged.
    #[inline]
    pub(crate) fn address(&self) -> u64 {
        // SAFETY: The address is set as the object is made, and never changes.
        unsafe { (*self.head.dma.get()).dma_addr }
    }

    #[inline]
    pub(crate) fn size(&self) -> usize {
        // SAFETY: The size never changes.
        unsafe { (*self.head.as_raw()).size }
    }

    #[inline]
    pub(crate) fn is_imported(&self) -> bool {
        // SAFETY: The attachment is set before the object has a handle, and never changes.
        unsafe { !(*self.head.as_raw()).import_attach.is_null() }
    }

    /// Where it can be mapped, in any file that has a handle for it.
    pub(crate) fn offset_in_file(&self) -> u64 {
        (self.head.first_page_of_file() as u64) << kernel::page::PAGE_SHIFT
    }

    /// The modifier of framebuffers that are made of it, and name none.
    pub(crate) fn modifier(&self) -> u64 {
        self.head.modifier.load(Relaxed)
    }

    pub(crate) fn set_modifier(&self, modifier: u64) {
        self.head.modifier.store(modifier, Relaxed);
    }

    /// Notes whether its owner needs what it holds, and returns whether that is still there.
    pub(crate) fn advise(&self, is_needed: bool) -> bool {
        self.head.claims.advise(is_needed)
    }

    pub(crate) fn is_purgeable(&self) -> bool {
        self.head.brought_memory && self.head.claims.is_purgeable()
    }

    pub(crate) fn is_purged(&self) -> bool {
        self.head.claims.is_purged()
    }

    /// Frees its memory, if nobody needs that. Its mappings then give `SIGBUS`.
    pub(crate) fn purge(&self) {
        if !self.head.brought_memory || !self.head.claims.purge() {
            return;
        }
        let mut memory = self.head.memory.lock();
        // SAFETY: The object and its device are valid. It was never exported, so all of its
        // mappings are of the device's file.
        unsafe { bindings::rust_shim_drm_gem_unmap(self.head.as_raw()) };
        *memory = None;
    }
}

impl<B: DriverBuffer> Buffer<B> {
    const OPERATIONS: &'static bindings::drm_gem_object_funcs = &bindings::drm_gem_object_funcs {
        free: Some(Self::free),
        open: Some(open),
        export: Some(export),
        print_info: Some(bindings::rust_shim_drm_gem_dma_object_print_info),
        get_sg_table: Some(bindings::rust_shim_drm_gem_dma_object_get_sg_table),
        vmap: Some(bindings::rust_shim_drm_gem_dma_object_vmap),
        mmap: Some(mapping::map),
        vm_ops: mapping::OPERATIONS,
        ..no_operations()
    };

    /// An allocation whose GEM object has only its operations.
    fn allocate(
        memory: Option<DmaMemory>,
        is_read_only: bool,
        data: impl PinInit<B>,
    ) -> Result<*mut bindings::drm_gem_object> {
        let head = pin_init!(Head {
            dma: Opaque::zeroed(),
            link: Opaque::zeroed(),
            modifier: Atomic::new(0),
            claims: Claims::new(),
            brought_memory: memory.is_some(),
            is_read_only,
            memory <- new_mutex!(memory),
        });
        let buffer = KBox::pin_init(pin_init!(Self { head <- head, data <- data }), GFP_KERNEL)?;
        // SAFETY: The buffer is never moved: it is dropped in place, or only freed.
        let buffer = KBox::into_raw(unsafe { Pin::into_inner_unchecked(buffer) });
        let object = buffer.cast::<bindings::drm_gem_object>();
        // SAFETY: The allocation starts with a GEM object, and nobody else knows it.
        unsafe { (*object).funcs = Self::OPERATIONS };
        Ok(object)
    }

    /// The `gem_create_object` operation. If the helper then fails, it frees the allocation without
    /// dropping it, so plain data must own nothing yet.
    pub(super) extern "C" fn for_helper(
        _device: *mut bindings::drm_device,
        _size: usize,
    ) -> *mut bindings::drm_gem_object {
        Self::allocate(None, false, B::plain()).unwrap_or_else(Error::to_ptr)
    }

    /// # Safety
    ///
    /// Only the DRM core may call this, when the last reference to a `Buffer<B>` has gone.
    unsafe extern "C" fn free(object: *mut bindings::drm_gem_object) {
        let raw = object.cast::<Self>();
        // SAFETY: The buffer is valid until it is freed below.
        let buffer = unsafe { &*raw };
        buffer.head.device().buffers().remove(&buffer.head);
        let memory = buffer.head.memory.lock().take();
        if let Some(memory) = memory {
            buffer.recycle(memory);
        }
        if buffer.head.brought_memory {
            // SAFETY: Nothing else can reach the object. The helper now finds no memory to free.
            unsafe { (*buffer.head.dma.get()).vaddr = core::ptr::null_mut() };
        }
        // SAFETY: Nothing else can reach the data, which is not used again.
        unsafe { (&raw mut (*raw).data).drop_in_place() };
        // SAFETY: The allocation is from `kmalloc()`, and what is left in it owns nothing.
        unsafe { bindings::drm_gem_dma_free(object.cast()) };
    }
}

/// A reference to a buffer, for as long as its device is borrowed. Dropping it may sleep.
///
/// # Invariants
///
/// It owns a reference to the buffer.
pub(crate) struct BufferRef<'a, B>(pub(super) NonNull<Buffer<B>>, PhantomData<&'a Buffer<B>>);

impl<'a, B> BufferRef<'a, B> {
    /// # Safety
    ///
    /// `object` must be null, or pass on a reference to a `Buffer<B>` whose device outlasts `'a`.
    #[inline]
    pub(super) unsafe fn from_raw(object: *mut bindings::drm_gem_object) -> Option<Self> {
        NonNull::new(object.cast()).map(|buffer| Self(buffer, PhantomData))
    }
}

impl<B> Deref for BufferRef<'_, B> {
    type Target = Buffer<B>;

    #[inline]
    fn deref(&self) -> &Buffer<B> {
        // SAFETY: The reference keeps the buffer.
        unsafe { self.0.as_ref() }
    }
}

impl<B> Drop for BufferRef<'_, B> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: The reference is ours, and the buffer is not used again.
        unsafe { bindings::rust_shim_drm_gem_object_put(self.0.as_ptr().cast()) };
    }
}

impl<B: DriverBuffer> File<B> {
    /// Makes a buffer of `memory`. It has no handle yet.
    pub(crate) fn new_buffer(
        &self,
        memory: DmaMemory,
        is_read_only: bool,
        data: impl PinInit<B>,
    ) -> Result<BufferRef<'_, B>> {
        if !memory.is_for(self.device()) {
            return Err(EINVAL);
        }
        let (start, address, size) = (memory.as_ptr(), memory.address(), memory.size());
        let object = Buffer::allocate(Some(memory), is_read_only, data)?;
        // SAFETY: The object is new and zeroed, the device is valid, and the size is whole pages.
        unsafe { bindings::drm_gem_private_object_init(self.device().as_raw(), object, size) };
        // SAFETY: It is a DMA GEM object that nobody else knows.
        let dma = unsafe { &mut *object.cast::<bindings::drm_gem_dma_object>() };
        (dma.vaddr, dma.dma_addr) = (start, address);
        // SAFETY: The first reference is ours, and the file keeps the device.
        let buffer = unsafe { BufferRef::from_raw(object) }.ok_or(ENOMEM)?;
        // SAFETY: The object is initialised.
        to_result(unsafe { bindings::drm_gem_create_mmap_offset(object) })?;
        Ok(buffer)
    }
}

/// # Safety
///
/// Only the DRM core may call this, as it makes a handle for an object of ours.
unsafe extern "C" fn open(
    object: *mut bindings::drm_gem_object,
    _: *mut bindings::drm_file,
) -> c_int {
    // SAFETY: The core holds a reference to the object.
    let buffer = unsafe { Head::from_raw(object) };
    buffer.device().buffers().add(buffer);
    0
}

/// # Safety
///
/// Only the DRM core may call this, as `export` of an object of ours.
unsafe extern "C" fn export(
    object: *mut bindings::drm_gem_object,
    flags: c_int,
) -> *mut bindings::dma_buf {
    // SAFETY: The core holds a reference to the object.
    if !unsafe { Head::from_raw(object) }.share() {
        return EINVAL.to_ptr();
    }
    // SAFETY: The arguments are the core's own.
    unsafe { bindings::drm_gem_prime_export(object.cast(), flags) }
}

/// Those of a device's buffers that have ever had a handle.
///
/// # Invariants
///
/// `first` heads a list of the `link`s of [`Head`]s, which changes only under `lock`.
#[pin_data]
pub(super) struct BufferList {
    #[pin]
    lock: Mutex<()>,
    #[pin]
    first: Opaque<bindings::list_head>,
}

impl BufferList {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            lock <- new_mutex!(()),
            // SAFETY: `slot` is valid for writes, and pinned.
            first <- Opaque::ffi_init(|slot| unsafe { bindings::INIT_LIST_HEAD(slot) }),
        })
    }

    fn add(&self, buffer: &Head) {
        let _held = self.lock.lock();
        // SAFETY: The lock is held.
        if unsafe { (*buffer.link.get()).next.is_null() } {
            // SAFETY: The lock is held, and the buffer leaves the list before it is freed.
            unsafe { bindings::list_add_tail(buffer.link.get(), self.first.get()) };
        }
    }

    fn remove(&self, buffer: &Head) {
        let _held = self.lock.lock();
        // SAFETY: The lock is held.
        if unsafe { !(*buffer.link.get()).next.is_null() } {
            // SAFETY: The lock is held, and the buffer is in this list.
            unsafe { bindings::rust_shim_list_del(buffer.link.get()) };
        }
    }

    /// # Safety
    ///
    /// The device's buffers must be `Buffer<B>`s.
    pub(super) unsafe fn for_each<B>(&self, mut visit: impl FnMut(&Buffer<B>)) {
        let _held = self.lock.lock();
        let mut link = self.first.get();
        loop {
            // SAFETY: The lock is held, and the link is in the list.
            link = unsafe { (*link).next };
            if link == self.first.get() {
                return;
            }
            // SAFETY: The link is a buffer's, whose freeing starts by waiting for the lock.
            visit(unsafe { &*link.byte_sub(core::mem::offset_of!(Head, link)).cast() });
        }
    }
}

/// Sizes rows by the bit, whatever the depth, since clients make YUV buffers this way too.
///
/// # Safety
///
/// Only the DRM core may call this, as `dumb_create` of an `Allocation<T>`.
pub(super) unsafe extern "C" fn create_dumb<T: Driver>(
    file: *mut bindings::drm_file,
    device: *mut bindings::drm_device,
    arguments: *mut bindings::drm_mode_create_dumb,
) -> c_int {
    // SAFETY: The core lends its own copy of the arguments, in bytes that need not be aligned.
    let wanted = unsafe { arguments.read_unaligned() };
    // The core bounds the size in bytes, but the helper counts a row's bits in 32 bits.
    let bits = wanted.width.checked_mul(wanted.bpp);
    let Some(bits) = bits.and_then(|bits| bits.checked_add(7)) else {
        return EINVAL.to_errno();
    };
    let rows = u64::from(wanted.height) + u64::from(T::spare_rows(wanted.bpp));
    // SAFETY: The core's copy of the arguments is ours to write, and need not be aligned.
    unsafe { (&raw mut (*arguments).size).write_unaligned(u64::from(bits / 8) * rows) };
    // SAFETY: The file is open on the device, and the arguments are the core's copy.
    let create = || unsafe { bindings::drm_gem_dma_dumb_create_internal(file, device, arguments) };
    let status = create();
    // SAFETY: The open file keeps the device.
    let contents = unsafe { Allocation::<T>::from_raw(device) }
        .contents
        .as_ref();
    // SAFETY: The file is open on that device, whose buffers are `T`'s.
    let file = unsafe { File::from_raw(file) };
    if status == ENOMEM.to_errno() && contents.is_some_and(|it| it.data.reclaim(file)) {
        return create();
    }
    status
}

/// # Safety
///
/// Only the DRM core may call this, as `fb_create` of an `Allocation<T>`.
pub(super) unsafe extern "C" fn create_framebuffer<T: Driver>(
    device: *mut bindings::drm_device,
    file: *mut bindings::drm_file,
    format: *const bindings::drm_format_info,
    request: *const bindings::drm_mode_fb_cmd2,
) -> *mut bindings::drm_framebuffer {
    // SAFETY: The core lends the request, which is plain data that need not be aligned.
    let mut request = unsafe { request.read_unaligned() };
    if request.flags & bindings::DRM_MODE_FB_MODIFIERS == 0 {
        // SAFETY: The file is open on a device whose buffers are `T`'s.
        let file = unsafe { File::<T::Buffer>::from_raw(file) };
        // The helper reports a bad handle.
        request.modifier[0] = file
            .buffer(request.handles[0])
            .map_or(0, |it| it.modifier());
    }
    // SAFETY: The first three are the core's own, and the request outlasts the call.
    unsafe { bindings::drm_gem_fb_create(device, file, format, &request) }
}

/// Refuses a buffer that the hardware cannot reach. The DMA layer has put a copy in its place,
/// which would never follow the original.
///
/// # Safety
///
/// Only the DRM core may call this, as `gem_prime_import_sg_table`.
pub(super) unsafe extern "C" fn import(
    device: *mut bindings::drm_device,
    attachment: *mut bindings::dma_buf_attachment,
    table: *mut bindings::sg_table,
) -> *mut bindings::drm_gem_object {
    // SAFETY: The table is mapped for the device's DMA device, which `Setup` has set. The helper
    // insists that the rest of it follows its first entry.
    if unsafe { bindings::rust_shim_sg_is_bounced((*device).dma_dev, (*table).sgl) } {
        // SAFETY: The core passes a device of ours.
        let device = unsafe { Device::from_raw(device) };
        drm_dbg!(device, "the dma-buf lies beyond the display's reach");
        return EINVAL.to_ptr();
    }
    // SAFETY: The arguments are the core's own.
    unsafe { bindings::drm_gem_dma_prime_import_sg_table(device, attachment, table) }
}
