// SPDX-License-Identifier: GPL-2.0

//! The VEC: composite video.

use core::fmt::Write;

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
            ConnectorState,
            Mode,
            ModeStatus,
            Modeset,
            ProgressiveMode,
            TvConfig,
            TvMode, //
        },
        registers::dump_registers,
        runtime_pm::{
            Active,
            RuntimePm, //
        }, //
    },
    node,
    output::{
        timing_of,
        Output,
        OutputHost,
        OutputKind, //
    },
    plan::output::tv::{
        ColorSystem,
        Lines,
        Refusal,
        Signal,
        Standard,
        PIXEL_KHZ, //
    }, //
};

register! {
    /// Wide-screen signalling and the other data lines.
    WSE_RESET(u32) @ 0xc0 { 0:0 reset => bool; }
    WSE_CONTROL(u32) @ 0xc4 { 31:0 lines; }

    CONFIG0(u32) @ 0x104 {
        21:21 secam => bool;
        8:8 no_burst => bool;
        7:7 no_chroma => bool;
        6:6 pedestal => bool;
        /// NTSC, PAL, PAL-M or PAL-N.
        1:0 system;
    }
    /// The subcarrier's phase at horizontal sync, in 256ths of a turn.
    SCHPH(u32) @ 0x108 { 7:0 phase; }
    SOFT_RESET(u32) @ 0x10c { 0:0 reset => bool; }
    CLMP0_START(u32) @ 0x144 { 31:0 position; }
    CLMP0_END(u32) @ 0x148 { 31:0 position; }
    /// The halves of the subcarrier's phase step.
    FREQ3_2(u32) @ 0x180 { 15:0 high; }
    FREQ1_0(u32) @ 0x184 { 15:0 low; }
    CONFIG1(u32) @ 0x188 {
        /// What the three DACs carry. 7 is chroma, composite and composite.
        12:10 outputs;
        /// Use the phase step above. SECAM always does.
        0:0 custom_subcarrier => bool;
    }
    CONFIG2(u32) @ 0x18c {
        15:15 progressive => bool;
        6:6 no_digital_uv => bool;
        5:5 no_digital_rgb => bool;
    }
    CONFIG3(u32) @ 0x1a0 { 0:0 sif_line_length => bool; }
    MASK0(u32) @ 0x204 { 31:0 interrupts; }
    CFG(u32) @ 0x208 { 3:3 enable => bool; }
    DAC_CONFIG(u32) @ 0x210 { 31:24 regulator_bias; 23:16 driver; 15:0 dac; }
    DAC_MISC(u32) @ 0x214 {
        8:8 video_active => bool;
        6:6 detector_off => bool;
        5:5 bias_off => bool;
        2:2 dac_off => bool;
        1:1 regulator_off => bool;
        0:0 out_of_reset => bool;
    }
}

const SIZE: usize = 0x218;

const DUMPED: &[(&str, usize)] = &[
    ("VEC_WSE_CONTROL", WSE_CONTROL::OFFSET),
    ("VEC_WSE_WSS_DATA", 0xc8),
    ("VEC_WSE_VPS_DATA1", 0xcc),
    ("VEC_WSE_VPS_CONTROL", 0xd0),
    ("VEC_REVID", 0x100),
    ("VEC_CONFIG0", CONFIG0::OFFSET),
    ("VEC_SCHPH", SCHPH::OFFSET),
    ("VEC_CLMP0_START", CLMP0_START::OFFSET),
    ("VEC_CLMP0_END", CLMP0_END::OFFSET),
    ("VEC_FREQ3_2", FREQ3_2::OFFSET),
    ("VEC_FREQ1_0", FREQ1_0::OFFSET),
    ("VEC_CONFIG1", CONFIG1::OFFSET),
    ("VEC_CONFIG2", CONFIG2::OFFSET),
    ("VEC_INTERRUPT_CONTROL", 0x190),
    ("VEC_INTERRUPT_STATUS", 0x194),
    ("VEC_FCW_SECAM_B", 0x198),
    ("VEC_SECAM_GAIN_VAL", 0x19c),
    ("VEC_CONFIG3", CONFIG3::OFFSET),
    ("VEC_STATUS0", 0x200),
    ("VEC_MASK0", MASK0::OFFSET),
    ("VEC_CFG", CFG::OFFSET),
    ("VEC_DAC_TEST", 0x20c),
    ("VEC_DAC_CONFIG", DAC_CONFIG::OFFSET),
    ("VEC_DAC_MISC", DAC_MISC::OFFSET),
];

/// Eight times the pixel rate.
const CLOCK: Hertz = Hertz::from_mhz(108);

/// A chip's settings of its DAC.
pub(crate) struct Dac(DAC_CONFIG);

const fn dac<const BIAS: u32, const DRIVER: u32, const DAC: u32>() -> Dac {
    Dac(pin_init::zeroed::<DAC_CONFIG>()
        .with_const_regulator_bias::<BIAS>()
        .with_const_driver::<DRIVER>()
        .with_const_dac::<DAC>())
}

kernel::of_device_table!(
    OF_TABLE,
    Dac,
    [
        (
            of::DeviceId::new(c"brcm,bcm2835-vec"),
            dac::<0x46, 0x0c, 0x0c>()
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-vec"),
            dac::<0x61, 0x80, 0x00>()
        ),
    ]
);

/// Each standard, and its name in the DRM core.
const STANDARDS: [(Standard, TvMode); 8] = [
    (Standard::Ntsc, TvMode::Ntsc),
    (Standard::Ntsc443, TvMode::Ntsc443),
    (Standard::NtscJ, TvMode::NtscJ),
    (Standard::Pal, TvMode::Pal),
    (Standard::PalM, TvMode::PalM),
    (Standard::PalN, TvMode::PalN),
    (Standard::Secam, TvMode::Secam),
    (Standard::Monochrome, TvMode::Monochrome),
];

/// The `mode` property. Programs know these numbers.
const LEGACY_MODES: &[(&CStr, u16, TvMode)] = &[
    (c"NTSC", 0, TvMode::Ntsc),
    (c"NTSC-443", 4, TvMode::Ntsc443),
    (c"NTSC-J", 1, TvMode::NtscJ),
    (c"PAL", 2, TvMode::Pal),
    (c"PAL-60", 5, TvMode::Pal),
    (c"PAL-M", 3, TvMode::PalM),
    (c"PAL-N", 6, TvMode::PalN),
    (c"SECAM", 7, TvMode::Secam),
    (c"Mono", 8, TvMode::Monochrome),
];

/// 240p and 288p, as Raspberry Pi's kernel has them.
const PROGRESSIVE_MODES: &[ProgressiveMode] = &[
    ProgressiveMode {
        clock_khz: PIXEL_KHZ,
        horizontal: [720, 734, 798, 858],
        vertical: [240, 243, 246, 262],
    },
    ProgressiveMode {
        clock_khz: PIXEL_KHZ,
        horizontal: [720, 740, 804, 864],
        vertical: [288, 290, 293, 312],
    },
];

fn signal(device: &kms::Device, mode: &Mode, connector: &ConnectorState) -> Result<Signal> {
    let chosen = connector.tv_mode();
    let (standard, _) = STANDARDS
        .iter()
        .find(|it| Some(it.1) == chosen)
        .ok_or(EINVAL)?;
    Signal::new(*standard, &timing_of(mode)).map_err(|refusal| {
        drm_dbg!(
            device,
            "the VEC cannot send this mode as {standard:?}: {refusal}"
        );
        EINVAL
    })
}

/// Keeps a mode that the kernel has made up, as from `video=`, out of the list.
fn mode_valid(mode: &Mode) -> ModeStatus {
    match Lines::of(&timing_of(mode)) {
        Ok(_) => ModeStatus::Ok,
        Err(Refusal::LineLength | Refusal::Horizontal) => ModeStatus::BadHorizontal,
        Err(Refusal::Vertical) => ModeStatus::BadVertical,
    }
}

/// Access to the registers, which need both power and the clock.
struct Powered {
    _clock: ClkGuard,
    _power: Active,
}

struct Hardware {
    running: Option<Powered>,
    registers: DevresIoMem<SIZE>,
    dac: DAC_CONFIG,
    clock: Arc<Clk>,
    power: RuntimePm,
}

impl Hardware {
    fn power(&self) -> Result<Powered> {
        Ok(Powered {
            _power: self.power.get()?,
            _clock: ClkGuard::new(&self.clock)?,
        })
    }

    fn start(&mut self, signal: Signal, interlaced: bool) -> Result {
        // On BCM2835, HDMI retunes the PLL that this clock comes from.
        self.clock.set_rate(CLOCK)?;
        self.running = Some(self.power()?);
        let io = self.registers.try_access().ok_or(ENODEV)?;

        io.write_reg(WSE_RESET::zeroed().with_reset(true));
        io.write_reg(SOFT_RESET::zeroed().with_reset(true));
        io.write_reg(WSE_CONTROL::zeroed());
        io.write_reg(SCHPH::zeroed().with_const_phase::<0x28>());
        io.write_reg(CLMP0_START::from(0xac));
        io.write_reg(CLMP0_END::from(0xec));
        io.write_reg(
            CONFIG2::zeroed()
                .with_no_digital_uv(true)
                .with_no_digital_rgb(true)
                .with_progressive(!interlaced),
        );
        io.write_reg(CONFIG3::zeroed());
        io.write_reg(self.dac);
        io.write_reg(MASK0::zeroed());

        let config = CONFIG0::zeroed()
            .with_pedestal(signal.pedestal)
            .with_no_burst(!signal.color)
            .with_no_chroma(!signal.color);
        io.write_reg(match signal.system {
            ColorSystem::Ntsc => config,
            ColorSystem::Pal => config.with_const_system::<1>(),
            ColorSystem::PalM => config.with_const_system::<2>(),
            ColorSystem::PalN => config.with_const_system::<3>(),
            ColorSystem::Secam => config.with_secam(true),
        });
        let custom = signal.subcarrier.is_some() && signal.system != ColorSystem::Secam;
        io.write_reg(
            CONFIG1::zeroed()
                .with_const_outputs::<7>()
                .with_custom_subcarrier(custom),
        );
        if let Some(step) = signal.subcarrier {
            io.write_reg(FREQ3_2::zeroed().with_high((step >> 16) as u16));
            io.write_reg(FREQ1_0::zeroed().with_low(step as u16));
        }

        io.write_reg(
            DAC_MISC::zeroed()
                .with_video_active(true)
                .with_out_of_reset(true),
        );
        io.write_reg(CFG::zeroed().with_enable(true));
        Ok(())
    }

    fn stop(&mut self) {
        let Some(_powered) = self.running.take() else {
            return;
        };
        self.registers.try_access_with(|io| {
            io.write_reg(CFG::zeroed());
            io.write_reg(
                DAC_MISC::zeroed()
                    .with_detector_off(true)
                    .with_bias_off(true)
                    .with_dac_off(true)
                    .with_regulator_off(true),
            );
        });
    }

    fn dump(&self, out: &mut dyn Write) -> Result {
        let _powered = self.power()?;
        dump_registers(out, &self.registers, DUMPED)
    }
}

#[pin_data]
struct Vec {
    device: ARef<Device>,
    /// Gone once the device is removed, which the DRM device may outlast.
    #[pin]
    hardware: Mutex<Option<Hardware>>,
}

impl Output for Vec {
    fn check(&self, device: &kms::Device, mode: &mut Mode, connector: &ConnectorState) -> Result {
        signal(device, mode, connector)?;
        // The rate is fixed whatever the mode says, and timestamps must know.
        let [_, line @ ..] = mode.horizontal();
        mode.retime(PIXEL_KHZ.into(), line);
        Ok(())
    }

    fn enable(&self, modeset: Modeset<'_>) {
        let started =
            signal(modeset.commit.device(), modeset.mode, modeset.connector).and_then(|signal| {
                let mut hardware = self.hardware.lock();
                let hardware = (*hardware).as_mut().ok_or(ENODEV)?;
                hardware.start(signal, modeset.mode.is_interlaced())
            });
        if let Err(error) = started {
            dev_err!(self.device, "cannot start: {error:?}\n");
        }
    }

    fn disable(&self) {
        if let Some(hardware) = &mut *self.hardware.lock() {
            hardware.stop();
        }
    }
}

/// The VEC's device.
pub(crate) struct Block(Arc<Vec>);

impl node::Driver for Block {
    type IdInfo = Dac;

    const NAME: &'static CStr = c"vc4_vec";
    const OF_ID_TABLE: of::IdTable<Dac> = &OF_TABLE;

    fn probe(platform: &platform::Device<Bound>, dac: &Dac, _: &Arc<Membership>) -> Result<Self> {
        let device = platform.as_ref();
        let hardware = Hardware {
            running: None,
            registers: node::map_registers(platform)?,
            dac: dac.0,
            clock: node::clock(device, None)?,
            power: RuntimePm::enable(device),
        };
        let vec = pin_init!(Vec {
            device: device.into(),
            hardware <- new_mutex!(Some(hardware)),
        });
        Ok(Self(Arc::pin_init(vec, GFP_KERNEL)?))
    }
}

impl Block {
    pub(crate) fn bind(&self, _: &platform::Device<Bound>, host: &mut impl OutputHost) -> Result {
        let vec = self.0.clone();
        let (standard, lines) = crate::TV_NORM.value();
        let config = TvConfig {
            default: STANDARDS
                .iter()
                .find(|it| it.0 == standard)
                .ok_or(EINVAL)?
                .1,
            prefer_525_lines: lines == Lines::L525,
            guesses_pal: !crate::TV_NORM.is_given(),
            progressive: PROGRESSIVE_MODES,
            mode_valid,
            legacy_modes: LEGACY_MODES,
        };
        let encoder = host.add_output(OutputKind::Vec, vec.clone())?;
        let drm = host.drm();
        drm.add_composite_connector(&encoder, config)?;
        drm.add_debugfs_file(c"vec_regs", move |out| {
            (*vec.hardware.lock()).as_ref().ok_or(ENODEV)?.dump(out)
        })
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        *self.0.hardware.lock() = None;
    }
}
