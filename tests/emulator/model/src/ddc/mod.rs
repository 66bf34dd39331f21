// SPDX-License-Identifier: GPL-2.0

//! The I2C controllers that reach the monitors and the touch displays. Transfers take no time.

mod bcm2711;
mod bcm2835;

pub use bcm2711::Bcm2711Ddc;
pub use bcm2835::{Bcm2835I2c, I2cBus};
