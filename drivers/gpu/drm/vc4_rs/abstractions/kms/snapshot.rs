// SPDX-License-Identifier: GPL-2.0

//! Files in a device's debugfs directory whose bytes are made once, as they are opened.
//!
//! C header: `include/linux/debugfs.h`

use core::{
    marker::PhantomData,
    ptr::NonNull, //
};

use kernel::{
    error::from_result,
    prelude::*,
    ModuleMetadata, //
};

use super::{
    Device,
    Driver,
    Setup, //
};
use crate::abstractions::bindings;

/// What a file's inode points to.
///
/// # Invariants
///
/// `device` manages this.
struct Source<T, F> {
    device: NonNull<Device>,
    make: F,
    driver: PhantomData<T>,
}

// SAFETY: The pointer stands for a shared reference to a `Device`, which is `Sync`.
unsafe impl<T: Send, F: Send> Send for Source<T, F> {}

impl<T: Driver, F: Fn(&Device) -> Result<KVVec<u8>> + Sync> Source<T, F> {
    const OPERATIONS: &'static bindings::file_operations = &bindings::file_operations {
        owner: T::Module::THIS_MODULE.as_ptr(),
        open: Some(Self::open),
        read: Some(read),
        release: Some(release),
        llseek: Some(bindings::default_llseek),
        ..pin_init::zeroed()
    };

    /// # Safety
    ///
    /// Only debugfs may call this, for a file whose data is a `Self`.
    unsafe extern "C" fn open(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        from_result(|| {
            // SAFETY: The data is a `Self`. The core removes the file, which waits for this call,
            // before it releases managed values.
            let source = unsafe { &*(*inode).i_private.cast::<Self>() };
            // SAFETY: The device is registered for as long as the file is there.
            let bytes = (source.make)(unsafe { source.device.as_ref() })?;
            let bytes = KBox::into_raw(KBox::new(bytes, GFP_KERNEL)?);
            // SAFETY: The file is being opened, so nobody else uses it.
            unsafe { (*file).private_data = bytes.cast() };
            Ok(0)
        })
    }
}

/// # Safety
///
/// `file` must be one that [`Source::open`] opened, and the rest as the VFS passes them.
unsafe extern "C" fn read(
    file: *mut bindings::file,
    to: *mut c_char,
    count: usize,
    position: *mut bindings::loff_t,
) -> isize {
    // SAFETY: An open file owns its bytes, which never change.
    let bytes = unsafe { &*(*file).private_data.cast::<KVVec<u8>>() };
    // SAFETY: The helper checks the user's address, and reads no more than the bytes.
    unsafe {
        bindings::simple_read_from_buffer(
            to.cast(),
            count,
            position,
            bytes.as_ptr().cast(),
            bytes.len(),
        )
    }
}

/// # Safety
///
/// `file` must be one that [`Source::open`] opened, and must not be used again.
unsafe extern "C" fn release(_: *mut bindings::inode, file: *mut bindings::file) -> c_int {
    // SAFETY: The file gives up the box that opening it leaked.
    drop(unsafe { KBox::from_raw((*file).private_data.cast::<KVVec<u8>>()) });
    0
}

impl<T: Driver> Setup<T> {
    /// Adds a file that only root may open. It then holds what `make` returns.
    pub(crate) fn add_debugfs_snapshot<F>(&self, name: &'static CStr, make: F) -> Result
    where
        F: Fn(&Device) -> Result<KVVec<u8>> + Send + Sync + 'static,
    {
        let device: &Device = self;
        // INVARIANT: The device is the one that manages the source.
        let source = self.manage(Source::<T, F> {
            device: device.into(),
            make,
            driver: PhantomData,
        })?;
        // SAFETY: The name is copied, the operations are static, and the data is what they expect.
        unsafe {
            bindings::rust_shim_debugfs_create_file(
                name.as_char_ptr(),
                0o400,
                (*self.as_raw()).debugfs_root,
                source.as_ptr().cast(),
                Source::<T, F>::OPERATIONS,
            );
        }
        Ok(())
    }
}
