// SPDX-License-Identifier: GPL-2.0

//! What `adapt` adds to the `kernel` crate.

use crate::{
    bindings,
    fmt::{
        self,
        Write, //
    },
    prelude::*, //
};

/// # Invariants
///
/// The file is in its `show` callback, on this task.
struct Appender(*mut bindings::seq_file);

impl Write for Appender {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: The file may be written, by the invariants, and `text` has that many bytes.
        // The file notes an overflow itself, and calls `show` again with more room.
        unsafe { bindings::seq_write(self.0, text.as_ptr().cast(), text.len()) };
        Ok(())
    }
}

/// Stands in for `seq_printf(file, "%pA", arguments)`.
///
/// # Safety
///
/// `file` must be in its `show` callback, on this task. `arguments` must point to
/// [`fmt::Arguments`].
pub(crate) unsafe fn seq_printf(
    file: *mut bindings::seq_file,
    _format: *const c_char,
    arguments: *const c_void,
) {
    // SAFETY: The caller passes that type.
    let arguments = unsafe { *arguments.cast::<fmt::Arguments<'_>>() };
    // INVARIANT: The caller passes such a file.
    let _ = Appender(file).write_fmt(arguments);
}
