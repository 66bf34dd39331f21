// SPDX-License-Identifier: GPL-2.0

//! How DPI puts pixels on its 24 data pins.

/// Where the three colors lie, numbered as the controller has it. `x` is an unused pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PinLayout {
    /// `xxxxxxxx 11111222 22233333`
    Packed565 = 1,
    /// `xxx11111 xx222222 xxx33333`
    Padded565 = 2,
    /// `xxxxxx11 11112222 22333333`
    Packed666 = 4,
    /// `xx111111 xx222222 xx333333`
    Padded666 = 5,
    /// `11111111 22222222 33333333`
    Full888 = 6,
}

/// Which color is first, second and third, numbered as the controller has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Rgb = 0,
    Bgr = 1,
    Grb = 2,
    Brg = 3,
}

impl Order {
    /// Reads the device tree's `rgb_order`.
    pub(crate) fn from_name(name: &[u8]) -> Option<Self> {
        match name {
            b"rgb" => Some(Self::Rgb),
            b"bgr" => Some(Self::Bgr),
            b"grb" => Some(Self::Grb),
            b"brg" => Some(Self::Brg),
            _ => None,
        }
    }
}

/// The `MEDIA_BUS_FMT_*` codes that can be sent.
const BUS_FORMATS: [(u32, PinLayout, Order); 8] = [
    (0x100a, PinLayout::Full888, Order::Rgb),   // RGB888_1X24
    (0x1013, PinLayout::Full888, Order::Bgr),   // BGR888_1X24
    (0x1009, PinLayout::Packed666, Order::Rgb), // RGB666_1X18
    (0x1023, PinLayout::Packed666, Order::Bgr), // BGR666_1X18
    (0x1015, PinLayout::Padded666, Order::Rgb), // RGB666_1X24_CPADHI
    (0x1024, PinLayout::Padded666, Order::Bgr), // BGR666_1X24_CPADHI
    (0x1017, PinLayout::Packed565, Order::Rgb), // RGB565_1X16
    (0x1022, PinLayout::Padded565, Order::Rgb), // RGB565_1X24_CPADHI
];

/// The bits of each color that the HVS can dither to, numbered as it has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    Rgb666 = 1,
    Rgb565 = 2,
    Rgb555 = 3,
}

/// The use of the data pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pins {
    pub(crate) layout: PinLayout,
    pub(crate) order: Order,
}

impl Pins {
    /// Takes the first of a sink's `bus_formats` that can be sent; `None` if none can.
    ///
    /// A sink that names none, such as a resistor-ladder VGA adapter, gets 18 bits. The board's
    /// `wiring` replaces the format's order.
    pub(crate) fn choose(bus_formats: &[u32], wiring: Option<Order>) -> Option<Self> {
        let known = |code: &u32| BUS_FORMATS.iter().find(|format| format.0 == *code);
        let (layout, order) = match bus_formats {
            [] => (PinLayout::Packed666, Order::Rgb),
            _ => bus_formats.iter().find_map(known).map(|f| (f.1, f.2))?,
        };
        Some(Self {
            layout,
            order: wiring.unwrap_or(order),
        })
    }

    /// What to dither to, if the pins lose bits.
    pub(crate) fn depth(self) -> Option<Depth> {
        match (self.layout, self.order) {
            (PinLayout::Full888, _) => None,
            (PinLayout::Packed666 | PinLayout::Padded666, _) => Some(Depth::Rgb666),
            (_, Order::Rgb | Order::Bgr) => Some(Depth::Rgb565),
            // The sixth bit goes to red, and green has five.
            (_, Order::Grb | Order::Brg) => Some(Depth::Rgb555),
        }
    }
}
