// SPDX-License-Identifier: GPL-2.0

//! A line for the kernel's log, formatted for `%s`: only a kernel with Rust has `%pA`.

use kernel::{
    fmt::{
        Arguments,
        Write, //
    },
    prelude::*,
    str::Formatter, //
};

/// The most bytes that a line has. It is on the stack, since a log must work in any context.
const LENGTH: usize = 511;

/// # Invariants
///
/// The last byte is zero.
pub(crate) struct LogLine([u8; LENGTH + 1]);

impl LogLine {
    /// Formats `arguments`, and cuts off what does not fit.
    #[inline]
    pub(crate) fn new(arguments: Arguments<'_>) -> Self {
        let mut line = Self([0; LENGTH + 1]);
        // INVARIANT: The formatter is not given the last byte.
        let _ = Formatter::new(&mut line.0[..LENGTH]).write_fmt(arguments);
        line
    }

    /// The line as a C string.
    pub(crate) fn as_char_ptr(&self) -> *const c_char {
        self.0.as_ptr()
    }
}
