// SPDX-License-Identifier: GPL-2.0

//! Module parameters that take one of a list of words. The `module!` macro has no such type.
//!
//! C header: `include/linux/moduleparam.h`

use core::ptr;

use kernel::{
    bindings,
    module_param::KernelParam,
    prelude::*,
    sync::atomic::{
        Atomic,
        Relaxed, //
    }, //
};

/// A parameter's words, each with its meaning, and the one chosen: at first, the first.
pub(crate) struct Choice<T: 'static> {
    words: &'static [(&'static str, T)],
    /// An index, which is past the words until one is given.
    chosen: Atomic<usize>,
}

impl<T: Copy + Sync> Choice<T> {
    const OPS: &'static bindings::kernel_param_ops = &bindings::kernel_param_ops {
        flags: 0,
        set: Some(Self::set),
        get: Some(Self::get),
        free: None,
    };

    /// For [`choice_param!`] alone, which evaluates it at build time.
    pub(crate) const fn new(words: &'static [(&'static str, T)]) -> Self {
        assert!(!words.is_empty());
        Self {
            words,
            chosen: Atomic::new(words.len()),
        }
    }

    /// The meaning of the chosen word.
    pub(crate) fn value(&self) -> T {
        self.word().1
    }

    /// Whether the user chose it.
    pub(crate) fn is_given(&self) -> bool {
        self.chosen.load(Relaxed) < self.words.len()
    }

    fn word(&self) -> &(&'static str, T) {
        let given = self.words.get(self.chosen.load(Relaxed));
        given.unwrap_or(&self.words[0])
    }

    /// For [`choice_param!`] alone: the entry of the module's parameter table.
    pub(crate) const fn entry(&'static self, name: &'static CStr) -> KernelParam {
        KernelParam::new(bindings::kernel_param {
            name: kernel::str::as_char_ptr_in_const_context(name),
            #[cfg(MODULE)]
            mod_: (&raw const bindings::__this_module).cast_mut(),
            #[cfg(not(MODULE))]
            mod_: ptr::null_mut(),
            ops: Self::OPS,
            perm: 0o444,
            level: -1,
            flags: 0,
            __bindgen_anon_1: bindings::kernel_param__bindgen_ty_1 {
                arg: ptr::from_ref(self).cast_mut().cast(),
            },
        })
    }

    /// # Safety
    ///
    /// `entry` must have been made by [`Self::entry`].
    unsafe fn from_entry(entry: *const bindings::kernel_param) -> &'static Self {
        // SAFETY: Such an entry's argument is a `&'static Self`.
        unsafe { &*(*entry).__bindgen_anon_1.arg.cast() }
    }

    /// # Safety
    ///
    /// `word` must be a C string, and `entry` must have been made by [`Self::entry`].
    unsafe extern "C" fn set(word: *const c_char, entry: *const bindings::kernel_param) -> c_int {
        // SAFETY: By the function's requirements. Without `KERNEL_PARAM_OPS_FL_NOARG`, the core
        // never passes a null word.
        let (this, word) = unsafe { (Self::from_entry(entry), CStr::from_char_ptr(word)) };
        let matches = |(known, _): &(&str, T)| known.as_bytes() == word.to_bytes();
        match this.words.iter().position(matches) {
            Some(index) => {
                this.chosen.store(index, Relaxed);
                0
            }
            None => EINVAL.to_errno(),
        }
    }

    /// # Safety
    ///
    /// `page` must have room for a page, and `entry` must have been made by [`Self::entry`].
    unsafe extern "C" fn get(page: *mut c_char, entry: *const bindings::kernel_param) -> c_int {
        // SAFETY: By the function's requirements.
        let this = unsafe { Self::from_entry(entry) };
        let word = this.word().0;
        let length = word.len().min(kernel::page::PAGE_SIZE - 2);
        // SAFETY: The word, the newline and the terminator fit in the page.
        unsafe {
            ptr::copy_nonoverlapping(word.as_ptr(), page, length);
            ptr::copy_nonoverlapping(c"\n".as_char_ptr(), page.add(length), 2);
        }
        length as c_int + 1
    }
}

/// Declares the parameter `$name` of the module `$module`, as the static `$static`.
macro_rules! choice_param {
    ($static:ident: $type:ty, $module:literal, $name:literal, $words:expr, $help:literal) => {
        static $static: $crate::abstractions::choice_param::Choice<$type> =
            $crate::abstractions::choice_param::Choice::new($words);

        #[allow(unsafe_code)]
        const _: () = {
            #[cfg(MODULE)]
            const NAME: &::kernel::str::CStr = ::kernel::c_str!($name);
            #[cfg(not(MODULE))]
            const NAME: &::kernel::str::CStr = ::kernel::c_str!(concat!($module, ".", $name));
            #[cfg(MODULE)]
            const HELP: &str = concat!("parm=", $name, ":", $help, "\0");
            #[cfg(not(MODULE))]
            const HELP: &str = concat!($module, ".parm=", $name, ":", $help, "\0");

            #[link_section = "__param"]
            #[used]
            static ENTRY: ::kernel::module_param::KernelParam = $static.entry(NAME);

            #[link_section = ".modinfo"]
            #[used]
            static INFO: [u8; HELP.len()] = *HELP.as_bytes().first_chunk().unwrap();
        };
    };
}
pub(crate) use choice_param;
