// SPDX-License-Identifier: GPL-2.0

//! DPI: parallel RGB on GPIO 0 to 27. The driver core selects the node's pins before the probe.

use kernel::{
    clk::{
        Clk,
        Hertz, //
    },
    device::{
        Bound,
        Device, //
    },
    io::{
        mem::DevresIoMem,
        register,
        register::Register,
        Io, //
    },
    new_mutex,
    of,
    platform,
    prelude::*,
    str::CString,
    sync::{
        aref::ARef,
        Arc,
        Mutex, //
    }, //
};

use crate::{
    abstractions::{
        clk::ClkGuard,
        component::Membership,
        kms::{
            self,
            drm_dbg,
            BusInfo,
            DriverBridge,
            Mode,
            ModeStatus,
            PanelOrBridge,
            Polarity, //
        },
        registers::dump_registers, //
    },
    node,
    output::{
        Bridged,
        Ditherer,
        OutputHost,
        OutputKind, //
    },
    plan::output::dpi::{
        Depth,
        Order,
        Pins, //
    }, //
};

register! {
    CONTROL(u32) @ 0x00 {
        /// The output-enable pin is data enable, rather than composite sync.
        16:16 data_enable => bool;
        15:14 order;
        13:11 layout;
        10:10 invert_clock => bool;
        9:9 invert_hsync => bool;
        8:8 invert_vsync => bool;
        7:7 invert_output_enable => bool;
        3:3 no_hsync => bool;
        2:2 no_vsync => bool;
        0:0 enable => bool;
    }

    ID(u32) @ 0x04 { 31:0 identity; }
}

const SIZE: usize = 8;
/// What the `ID` register holds: "dpi".
const IDENTITY: u32 = 0x0064_7069;
const DUMPED: &[(&str, usize)] = &[("DPI_C", CONTROL::OFFSET), ("DPI_ID", ID::OFFSET)];

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"brcm,bcm2835-dpi"), ())]);

#[derive(Clone, Copy)]
struct Plan {
    control: CONTROL,
    rate: Hertz,
    depth: Option<Depth>,
}

#[pin_data]
struct Dpi {
    device: ARef<Device>,
    registers: DevresIoMem<SIZE>,
    wiring: Option<Order>,
    pixel_clock: Arc<Clk>,
    #[pin]
    running: Mutex<Option<ClkGuard>>,
}

impl Dpi {
    fn start(&self, plan: Plan) -> Result {
        self.registers
            .try_access()
            .ok_or(ENODEV)?
            .write_reg(plan.control);
        self.pixel_clock.set_rate(plan.rate)?;
        *self.running.lock() = Some(ClkGuard::new(&self.pixel_clock)?);
        Ok(())
    }
}

/// The block in one DRM device.
struct Bridge {
    dpi: Arc<Dpi>,
    /// The HVS, if it is to dither. DPI always has its channel 0.
    ditherer: Option<Arc<dyn Ditherer>>,
}

impl Bridge {
    fn pins(&self, device: &kms::Device, bus: &BusInfo<'_>) -> Option<Pins> {
        let pins = Pins::choose(bus.formats, self.dpi.wiring);
        if pins.is_none() {
            let formats = bus.formats;
            drm_dbg!(device, "DPI has none of the bus formats {formats:#x?}");
        }
        pins
    }

    fn dither(&self, depth: Option<Depth>) {
        if let Some(ditherer) = &self.ditherer {
            ditherer.set_dither(depth);
        }
    }
}

impl DriverBridge for Bridge {
    type Plan = Plan;

    fn mode_valid(&self, device: &kms::Device, mode: &Mode, bus: &BusInfo<'_>) -> ModeStatus {
        if mode.is_interlaced() {
            drm_dbg!(device, "DPI cannot send an interlaced mode");
            return ModeStatus::NoInterlace;
        }
        self.pins(device, bus)
            .map_or(ModeStatus::Bad, |_| ModeStatus::Ok)
    }

    fn check(&self, device: &kms::Device, mode: &mut Mode, bus: &BusInfo<'_>) -> Result<Plan> {
        let pins = self.pins(device, bus).ok_or(EINVAL)?;
        let control = CONTROL::zeroed()
            .with_enable(true)
            .try_with_layout(pins.layout as u32)?
            .try_with_order(pins.order as u32)?
            .with_invert_clock(bus.driven_on_falling_edge);

        let control = match mode.composite_sync() {
            Some(sync) => control
                .with_invert_output_enable(bus.enable_active_low || sync == Polarity::Negative),
            None => control
                .with_data_enable(true)
                .with_invert_output_enable(bus.enable_active_low)
                .with_invert_hsync(mode.hsync() == Some(Polarity::Negative))
                .with_no_hsync(mode.hsync().is_none())
                .with_invert_vsync(mode.vsync() == Some(Polarity::Negative))
                .with_no_vsync(mode.vsync().is_none()),
        };
        let rate = Hertz::from_khz(mode.clock_khz().try_into()?);
        Ok(Plan {
            control,
            rate,
            depth: pins.depth(),
        })
    }

    fn enable(&self, plan: Plan) {
        self.dither(plan.depth);
        if let Err(error) = self.dpi.start(plan) {
            dev_err!(self.dpi.device, "cannot start: {error:?}\n");
        }
    }

    fn disable(&self) {
        *self.dpi.running.lock() = None;
        self.dither(None);
    }
}

/// Reads the optional `rgb_order`.
fn wiring(device: &Device) -> Result<Option<Order>> {
    const NAME: &CStr = c"rgb_order";
    let Some(node) = device.fwnode().filter(|node| node.property_present(NAME)) else {
        return Ok(None);
    };
    let name = node.property_read::<CString>(NAME).required_by(device)?;
    Order::from_name(name.to_bytes()).map(Some).ok_or_else(|| {
        dev_err!(
            device,
            "\"rgb_order\" is {name:?}, not rgb, bgr, grb or brg\n"
        );
        EINVAL
    })
}

/// The DPI device.
pub(crate) struct Block {
    dpi: Arc<Dpi>,
    _core_clock: ClkGuard,
}

impl node::Driver for Block {
    type IdInfo = ();

    const NAME: &'static CStr = c"vc4_dpi";
    const OF_ID_TABLE: of::IdTable<()> = &OF_TABLE;

    fn probe(platform: &platform::Device<Bound>, (): &(), _: &Arc<Membership>) -> Result<Self> {
        let device = platform.as_ref();
        let wiring = wiring(device)?;
        let core_clock = ClkGuard::new(&node::clock(device, Some(c"core"))?)?;
        let pixel_clock = node::clock(device, Some(c"pixel"))?;
        let registers = node::map_registers(platform)?;
        if registers.access(device)?.read(ID).into_raw() != IDENTITY {
            dev_err!(device, "there is no DPI controller at \"reg\"\n");
            return Err(ENODEV);
        }
        // Waiting for the sink here spares the other outputs a bind that is bound to fail.
        PanelOrBridge::find(device)?;

        let dpi = pin_init!(Dpi {
            device: device.into(),
            registers,
            wiring,
            pixel_clock,
            running <- new_mutex!(None),
        });
        Ok(Self {
            dpi: Arc::pin_init(dpi, GFP_KERNEL)?,
            _core_clock: core_clock,
        })
    }
}

impl Block {
    pub(crate) fn bind(
        &self,
        platform: &platform::Device<Bound>,
        host: &mut impl OutputHost,
    ) -> Result {
        let (device, dpi) = (platform.as_ref(), self.dpi.clone());
        let encoder = host.add_output(OutputKind::Dpi, Arc::new(Bridged, GFP_KERNEL)?)?;
        let drm = host.drm();
        // With nothing connected, there is an encoder but no connector.
        if let Some(next) = PanelOrBridge::find(device)? {
            next.outlive(drm)?;
            let dithers = crate::module_parameters::dpi_dither.value();
            let bridge = Bridge {
                dpi: dpi.clone(),
                ditherer: host.ditherer()?.filter(|_| dithers),
            };
            drm.add_bridges(device, &encoder, Arc::new(bridge, GFP_KERNEL)?, next)?;
        }
        drm.add_debugfs_file(c"dpi_regs", move |out| {
            dump_registers(out, &dpi.registers, DUMPED)
        })
    }
}
