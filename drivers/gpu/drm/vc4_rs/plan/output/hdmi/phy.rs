// SPDX-License-Identifier: GPL-2.0

//! The PLLs of the HDMI PHYs, and BCM2711's lane drivers.

pub(crate) const CRYSTAL_MHZ: u32 = 54;
const MIN_VCO_HZ: u64 = 3_000_000_000;
const BITS_PER_CHARACTER: u64 = 10;

/// The slowest character rate that BCM2711's 8-bit divider reaches.
pub(crate) const MIN_TMDS_HZ: u64 = MIN_VCO_HZ.div_ceil(BITS_PER_CHARACTER * u8::MAX as u64);

/// The clock lane's pattern at a fortieth of the bit rate; 0 is a tenth.
pub(crate) const SLOW_CLOCK_PATTERN: u32 = 3;

/// Half the oscillator's rate over the crystal's, with 22 fractional bits.
fn ratio(vco_hz: u64) -> u32 {
    ((vco_hz << 21) / (u64::from(CRYSTAL_MHZ) * 1_000_000)) as u32
}

/// BCM2712's PLL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FastPll {
    /// Oscillator cycles per bit on the wire.
    pub(crate) divider: u16,
    /// As [`ratio()`] gives it.
    pub(crate) ratio: u32,
}

impl FastPll {
    const MIN_VCO_HZ: u64 = 8_000_000_000;
    const MAX_VCO_HZ: u64 = 12_000_000_000;

    /// The slowest character rate for which the 10-bit divider keeps the oscillator mid-range.
    pub(crate) const MIN_TMDS_HZ: u64 = 1_000_000;

    /// Runs the oscillator in the middle of its range. Rates out of range give the nearest setting.
    pub(crate) fn new(tmds_hz: u64) -> Self {
        let bit_hz = tmds_hz.clamp(Self::MIN_TMDS_HZ, 600_000_000) * BITS_PER_CHARACTER;
        let least = Self::MIN_VCO_HZ.div_ceil(bit_hz);
        let most = least.max((Self::MAX_VCO_HZ - 1) / bit_hz);
        let divider = (least + most) / 2;
        Self {
            divider: divider as u16,
            ratio: ratio(bit_hz * divider),
        }
    }
}

/// BCM2711's PLL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pll {
    /// Oscillator cycles per bit on the wire.
    pub(crate) divider: u8,
    /// As [`ratio()`] gives it.
    pub(crate) ratio: u32,
    /// Selects the faster of the two oscillators.
    pub(crate) fast_vco: bool,
    pub(crate) vco_gain: u8,
    pub(crate) charge_pump: u8,
}

impl Pll {
    /// Runs the oscillator as slowly as it can go. Rates out of range give the nearest setting.
    pub(crate) fn new(tmds_hz: u64) -> Self {
        let bit_hz = tmds_hz.clamp(MIN_TMDS_HZ, 600_000_000) * BITS_PER_CHARACTER;
        let divider = MIN_VCO_HZ.div_ceil(bit_hz);
        let vco_hz = bit_hz * divider;
        let vco_mhz = vco_hz / 1_000_000;
        Self {
            divider: divider as u8,
            ratio: ratio(vco_hz),
            fast_vco: vco_hz > 4_500_000_000,
            vco_gain: match vco_mhz {
                ..3350 => 0xf,
                3350..3700 => 0xc,
                3700..4050 => 0x6,
                4050..4800 => 0x5,
                4800..5200 => 0x7,
                _ => 0x2,
            },
            charge_pump: if vco_mhz < 3700 { 0x1c } else { 0x18 },
        }
    }
}

/// What a lane carries, numbered as the PHY's crossbar does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LaneUse {
    Data0 = 0,
    Data1 = 1,
    Data2 = 2,
    Clock = 3,
}

/// The analogue settings of one lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Drive {
    pub(crate) pre_emphasis: u8,
    pub(crate) current: u8,
    pub(crate) resistor: u8,
    pub(crate) termination: u8,
}

impl Drive {
    pub(crate) fn new(signal: LaneUse, tmds_hz: u64) -> Self {
        let (pre_emphasis, current, resistor, termination) = match (signal, tmds_hz) {
            (LaneUse::Clock, ..=50_000_000) => (0, 0x0a, 0x18, 0x0),
            (LaneUse::Clock, ..=250_000_000) => (0, 0x0c, 0x18, 0x3),
            (LaneUse::Clock, ..=340_000_000) => (0, 0x0c, 0x18, 0xf),
            (LaneUse::Clock, ..=450_000_000) => (0, 0x0a, 0x12, 0xf),
            (LaneUse::Clock, _) => (0, 0x0b, 0x13, 0xf),
            (_, ..=50_000_000) => (0, 0x0a, 0x12, 0x0),
            (_, ..=165_000_000) => (0, 0x09, 0x12, 0x0),
            (_, ..=250_000_000) => (0, 0x0f, 0x12, 0x1),
            (_, ..=340_000_000) => (2, 0x0d, 0x12, 0x1),
            (_, ..=450_000_000) => (0, 0x1b, 0x12, 0xf),
            (_, _) => (0, 0x1c, 0x12, 0xf),
        };
        Self {
            pre_emphasis,
            current,
            resistor,
            termination,
        }
    }
}
