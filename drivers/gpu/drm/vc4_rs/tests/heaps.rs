// SPDX-License-Identifier: GPL-2.0

//! The allocator for list RAM and line buffers.

use kernel::macros::kunit_tests;

use crate::plan::hvs::{
    chip::BCM2711,
    heap::{
        Heap,
        Span, //
    },
    refusal::Errno, //
};

/// The span, or an empty one if there is no room.
fn take(heap: &mut Heap, words: u32) -> Span {
    heap.allocate(words).unwrap_or_default()
}

#[kunit_tests(vc4_rs_heaps)]
mod suite {
    use super::*;

    #[test]
    fn lists_keep_clear_of_the_firmware_and_the_kernels() {
        let mut heap = Heap::list_ram();
        let all = take(&mut heap, 4096 - 54);
        assert_eq!((all.start(), all.size()), (54, 4042));
        assert_eq!(
            heap.allocate(1).map_err(|why| why.errno()),
            Err(Errno::NoSpace)
        );
    }

    #[test]
    fn freed_neighbours_join_up() {
        let mut heap = Heap::list_ram();
        let [first, second, _] = [100, 100, 3800].map(|words| take(&mut heap, words));
        heap.free(first);
        assert!(heap.allocate(200).is_err());
        heap.free(second);
        assert_eq!(take(&mut heap, 200).start(), 54);
    }

    #[test]
    fn line_buffers_are_aligned() {
        let mut heap = Heap::line_buffers(&BCM2711);
        assert_eq!(take(&mut heap, 65).size(), 128);
        assert_eq!(take(&mut heap, 1).start(), 128);
        assert!(heap.allocate(u32::MAX).is_err());
    }
}
