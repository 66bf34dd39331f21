// SPDX-License-Identifier: GPL-2.0

//! The layout of a data island packet in the packet RAM.

/// The words of one slot.
pub(crate) const SLOT_WORDS: usize = 9;

/// The header's three bytes, then four subpackets of seven.
const PACKET_BYTES: usize = 3 + 4 * 7;

/// The words of a slot that holds `packet`, or `None` if it is too long.
///
/// The header has a word to itself, and each subpacket two, of four and three bytes. The
/// hardware sends the whole slot, so the rest is zero.
pub(crate) fn slot_words(packet: &[u8]) -> Option<[u32; SLOT_WORDS]> {
    let mut bytes = packet.iter();
    let words = core::array::from_fn(|word| {
        let lanes = (0..3 + word % 2).zip(&mut bytes);
        lanes.fold(0, |sum, (lane, &byte)| {
            sum | (u32::from(byte) << (8 * lane))
        })
    });
    (packet.len() <= PACKET_BYTES).then_some(words)
}
