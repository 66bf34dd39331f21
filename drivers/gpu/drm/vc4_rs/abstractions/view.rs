// SPDX-License-Identifier: GPL-2.0

//! Macros for types that are views of C structures.

/// Declares a transparent wrapper of a C structure. Safe code can borrow one, but never own one.
macro_rules! view {
    ($(#[$attribute:meta])* $name:ident($raw:ty)) => {
        $(#[$attribute])*
        #[repr(transparent)]
        pub(crate) struct $name(kernel::types::Opaque<$raw>);

        impl $name {
            /// Borrows the structure at `raw`.
            ///
            /// # Safety
            ///
            /// The type's invariants must hold for `raw` throughout `'a`.
            #[inline]
            pub(in crate::abstractions) unsafe fn from_raw<'a>(raw: *const $raw) -> &'a Self {
                // SAFETY: `Self` is transparent over `$raw`, and `raw` meets its invariants.
                unsafe { &*raw.cast() }
            }

            #[inline]
            pub(in crate::abstractions) fn as_raw(&self) -> *mut $raw {
                self.0.get()
            }
        }
    };
}

/// Declares methods that read fields of a [`view!`]. Its invariants must say that nobody writes
/// those fields while it is borrowed.
macro_rules! getters {
    ($($(#[$attribute:meta])* $name:ident -> $type:ty = $($field:ident).+;)*) => {
        $(
            $(#[$attribute])*
            #[inline]
            pub(crate) fn $name(&self) -> $type {
                // SAFETY: By the view's invariants, the field is valid and is not being written.
                <$type>::from(unsafe { (*self.as_raw())$(.$field)+ })
            }
        )*
    };
}
