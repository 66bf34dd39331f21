// SPDX-License-Identifier: GPL-2.0

//! Files in a device's own debugfs directory, which [`kernel::debugfs`] cannot add to.
//!
//! C header: `include/drm/drm_debugfs.h`

use core::fmt::{
    self,
    Write, //
};

use kernel::{
    prelude::*,
    seq_file::SeqFile,
    sync::{
        atomic::Atomic,
        Arc, //
    }, //
};

use super::{
    Buffer,
    Driver,
    Setup,
    Unregistered, //
};
use crate::abstractions::bindings;

struct Writer<'a>(&'a SeqFile);

impl Write for Writer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.call_printf(format_args!("{text}"));
        Ok(())
    }
}

/// Visits each of a device's buffers.
pub(crate) type BufferWalk<'a, B> = &'a dyn Fn(&mut dyn FnMut(&Buffer<B>));

impl<T: Driver> Setup<T> {
    /// Adds a file about the device's buffers. `show` must not make or free one as it visits them.
    pub(crate) fn add_debugfs_buffers<F>(&self, name: &'static CStr, show: F) -> Result
    where
        F: Fn(&mut dyn Write, BufferWalk<'_, T::Buffer>) -> Result + Send + Sync + 'static,
    {
        // SAFETY: The device keeps this closure, and removes the file before it is released.
        let device: &'static super::Device = unsafe { super::Device::from_raw(self.as_raw()) };
        self.add_debugfs_file(name, move |out| {
            // SAFETY: A `Setup<T>` makes a device whose buffers are `T`'s.
            show(out, &|visit| unsafe { device.buffers().for_each(visit) })
        })
    }
}

impl Unregistered {
    /// Adds a file that `show` writes the text of, each time that it is read.
    pub(crate) fn add_debugfs_file<F>(&self, name: &'static CStr, show: F) -> Result
    where
        F: Fn(&mut dyn Write) -> Result + Send + Sync + 'static,
    {
        /// # Safety
        ///
        /// `file` must be an open DRM debugfs file whose data is an `F`.
        unsafe extern "C" fn read<F: Fn(&mut dyn Write) -> Result>(
            file: *mut bindings::seq_file,
            _position: *mut c_void,
        ) -> c_int {
            // SAFETY: The file is open, and the core has given it its entry.
            let entry = unsafe { (*file).private }.cast::<bindings::drm_debugfs_entry>();
            // SAFETY: The entry's data is an `F`. The core removes the file, which waits for
            // readers, before it releases managed values.
            let show = unsafe { &*(*entry).file.data.cast::<F>() };
            // SAFETY: The reader holds the file's lock for the call.
            let mut writer = Writer(unsafe { SeqFile::from_raw(file) });
            show(&mut writer).err().map_or(0, Error::to_errno)
        }

        let show = self.manage(show)?.as_ptr().cast();
        // SAFETY: The name is static, and the data is an `F` that the device manages.
        unsafe {
            bindings::rust_shim_drm_debugfs_add_file(
                self.as_raw(),
                name.as_char_ptr(),
                Some(read::<F>),
                show,
            );
        }
        Ok(())
    }

    /// Adds a file through which root reads and writes `switch`.
    pub(crate) fn add_debugfs_switch(
        &self,
        name: &'static CStr,
        switch: Arc<Atomic<bool>>,
    ) -> Result {
        let value = switch.as_ptr();
        self.manage(switch)?;
        // SAFETY: The device keeps the switch until after the file is removed, and debugfs only
        // loads and stores whole booleans.
        unsafe {
            let root = (*self.as_raw()).debugfs_root;
            bindings::rust_shim_debugfs_create_bool(name.as_char_ptr(), 0o644, root, value);
        }
        Ok(())
    }
}
