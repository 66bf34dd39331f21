// SPDX-License-Identifier: GPL-2.0

//! HDMI links: any mode is refused or fits, and the numbers mean what the standards say.

use crate::plan::output::hdmi::{
    audio::Stream,
    csc::{Color, Luma, OutputFormat},
    link::{sent_tmds_hz, ClockLimits, Limits, Link, Receiver},
    phy::{FastPll, Pll, MIN_TMDS_HZ},
    raster::{Mode, Stereo},
};
use arbitrary::{Result, Unstructured};

/// Usually in order and of a likely size, and sometimes anything at all.
fn edges(u: &mut Unstructured, longest: [u16; 4]) -> Result<[u16; 4]> {
    if u.ratio(1, 8)? {
        return u.arbitrary();
    }
    let (mut edges, mut edge) = ([0; 4], 0);
    let step = u.int_in_range(1..=2)?;
    for (slot, longest) in edges.iter_mut().zip(longest) {
        edge += u.int_in_range(0..=longest)? / step * step;
        *slot = edge;
    }
    Ok(edges)
}

fn mode(u: &mut Unstructured) -> Result<Mode> {
    let fastest = *u.choose(&[2_000, 250_000, 700_000, u32::MAX])?;
    let clock_khz = u.int_in_range(0..=fastest)?;
    let (h, v) = (
        edges(u, [4096, 1200, 300, 1200])?,
        edges(u, [2160, 140, 34, 100])?,
    );
    Ok(Mode {
        interlaced: u.ratio(1, 4)?,
        doubled: u.ratio(1, 4)?,
        stereo: match u.int_in_range(0..=15)? {
            0 => Stereo::Other,
            1..=3 => Stereo::FramePacked,
            _ => Stereo::Flat,
        },
        ..Mode::progressive(clock_khz, h, v)
    })
}

pub fn hdmi_modes_fit_or_are_refused(u: &mut Unstructured) -> Result<bool> {
    let limits = *u.choose(&[
        Limits::BCM2835,
        Limits::BCM2711_HDMI0,
        Limits::BCM2711_HDMI1,
        Limits::BCM2712,
    ])?;
    let (asked, spare_wifi) = (mode(u)?, u.arbitrary()?);
    let Ok(sent) = limits.adjust(&asked, spare_wifi) else {
        return Ok(false);
    };
    assert_eq!(limits.adjust(&sent, spare_wifi), Ok(sent));
    let eyes = 1 + u16::from(asked.stereo == Stereo::FramePacked);
    assert_eq!(
        (sent.h.active, sent.v.total, sent.v.total - sent.v.active),
        (
            asked.h.active,
            eyes * asked.v.total,
            asked.v.total - asked.v.active
        )
    );
    let in_pairs = limits != Limits::BCM2835 && (limits != Limits::BCM2712 || asked.interlaced);
    assert!(in_pairs || sent.h == asked.h);
    assert!(sent.h.total - asked.h.total <= 1);
    assert!(!in_pairs || sent.h.to_array().iter().all(|edge| edge % 2 == 0));
    assert!(!spare_wifi || !(2400..2422).contains(&(sent.clock_khz / 100)));

    let color = Color {
        format: OutputFormat::Rgb,
        bits: *u.choose(&[8, 10, 12])?,
        limited: false,
    };
    let link = Link::new(sent, color).unwrap();
    let [even, odd] = link.raster.fields;
    assert!(link.raster.line.within(&limits.line) && odd.within(&limits.field));
    assert_eq!(
        link.raster.line.total(),
        u32::from(sent.h.total) * sent.repeats()
    );
    match sent.interlaced {
        true => assert_eq!(even.total() + odd.total(), u32::from(sent.v.total | 1)),
        false => assert_eq!([even.total(), odd.total()], [sent.v.total.into(); 2]),
    }

    // Whether or not the DRM core counts both eyes.
    let counted = u64::from(*u.choose(&[1, eyes])?);
    let pixel_hz = u64::from(asked.clock_khz) * 1000 * u64::from(asked.repeats());
    let figure_hz = pixel_hz * counted * u64::from(color.bits) / 8;
    if asked.clock_khz > 0 {
        assert_eq!(sent_tmds_hz(&asked, figure_hz, &sent), link.tmds_hz());
    }

    let mut limit = || u.choose(&[100, 300, 550, 600]).map(|mhz| mhz * 1_000_000);
    let clock_limits = ClockLimits {
        core_hz: limit()?,
        hsm_hz: limit()?,
        pixel_hz: limit()?,
        pixel_bus_hz: limit()?,
    };
    let receiver = Receiver {
        max_tmds_hz: None,
        scrambling: u.arbitrary()?,
    };
    let tmds_hz = link.tmds_hz();
    if limits
        .check_rate(&clock_limits, Some(receiver), &sent, tmds_hz)
        .is_ok()
    {
        assert!((tmds_hz + 1..=clock_limits.hsm_hz).contains(&link.hsm_hz(&clock_limits)));
        assert!((tmds_hz / 2..=clock_limits.pixel_bus_hz).contains(&link.pixel_bus_hz()));
        assert!(tmds_hz <= clock_limits.pixel_hz);
        assert!(
            !link.needs_scrambling()
                || (clock_limits.core_hz >= 550_000_000 && receiver.scrambling)
        );
    }
    Ok(true)
}

pub fn hdmi_stand_ins_keep_size_and_rate(u: &mut Unstructured) -> Result<bool> {
    let odd = mode(u)?;
    let Some(even) = Limits::BCM2711_HDMI0.stand_in(&odd) else {
        return Ok(false);
    };
    assert!(even.h.all_even() && even.h.sync_start < even.h.sync_end);
    assert_eq!((even.h.active, even.v), (odd.h.active, odd.v));
    // The line rate is kept, to within a kilohertz of the clock.
    let exact = f64::from(odd.clock_khz) * f64::from(even.h.total) / f64::from(odd.h.total);
    assert!((exact - f64::from(even.clock_khz)).abs() < 1.0);
    Ok(true)
}

pub fn hdmi_plls_make_the_bit_rate(u: &mut Unstructured) -> Result<bool> {
    let fastest = *u.choose(&[2 * MIN_TMDS_HZ, 600_000_000])?;
    let tmds_hz = u.int_in_range(MIN_TMDS_HZ..=fastest)?;
    let pll = Pll::new(tmds_hz);
    let vco_hz = f64::from(pll.ratio) / f64::from(1 << 22) * 108e6;
    assert!((2.999_999e9..=6e9).contains(&vco_hz));
    let made = vco_hz / f64::from(pll.divider) / 10.0;
    assert!((made / tmds_hz as f64 - 1.0).abs() < 1e-8);

    let tmds_hz = tmds_hz
        .saturating_sub(MIN_TMDS_HZ)
        .max(FastPll::MIN_TMDS_HZ);
    let pll = FastPll::new(tmds_hz);
    let vco_hz = f64::from(pll.ratio) / f64::from(1 << 22) * 108e6;
    assert!((7.999_999e9..=12e9).contains(&vco_hz) && pll.divider < 1 << 10);
    assert!((vco_hz / f64::from(pll.divider) / 10.0 / tmds_hz as f64 - 1.0).abs() < 1e-8);
    Ok(true)
}

pub fn hdmi_matrices_follow_the_standards(u: &mut Unstructured) -> Result<bool> {
    let (luma, kr, kb) = *u.choose(&[
        (Luma::Bt601, 0.299, 0.114),
        (Luma::Bt709, 0.2126, 0.0722),
        (Luma::Bt2020, 0.2627, 0.0593),
    ])?;
    let [r, g, b] = u.arbitrary::<[u8; 3]>()?.map(f64::from);
    let y = kr * r + (1.0 - kr - kb) * g + kb * b;
    let wanted = [
        16.0 + y * 219.0 / 255.0,
        128.0 + (b - y) / (2.0 - 2.0 * kb) * 224.0 / 255.0,
        128.0 + (r - y) / (2.0 - 2.0 * kr) * 224.0 / 255.0,
    ];
    let color = Color {
        format: OutputFormat::Ycbcr444(luma),
        bits: 8,
        limited: true,
    };
    for (row, wanted) in color.matrix().into_iter().zip(wanted) {
        let [wr, wg, wb, offset] = row.map(f64::from);
        let got = (wr * r + wg * g + wb * b) / 8192.0 + offset / 64.0;
        assert!((got - wanted).abs() < 1.0, "{got} for {wanted}");
    }
    Ok(true)
}

pub fn hdmi_audio_keeps_its_rate(u: &mut Unstructured) -> Result<bool> {
    let rate = *u.choose(&[32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000])?;
    let stream = Stream::new(rate, u.int_in_range(1..=8)?, u.arbitrary()?).unwrap();
    let near = |made: f64, tolerance: f64| (made / f64::from(rate) - 1.0).abs() < tolerance;

    let clock_hz = u.int_in_range(100_000_000..=u32::MAX)?;
    let period = stream.period(clock_hz);
    assert!(period.cycles < 1 << 24 && (1..=256).contains(&period.samples));
    let paced = f64::from(clock_hz) * f64::from(period.samples) / f64::from(period.cycles);
    assert!(near(paced, 4e-6));

    let pixel_khz = u.int_in_range(13_500..=600_000)?;
    let clock = stream.regeneration(pixel_khz);
    let rebuilt = f64::from(pixel_khz) * 1000.0 * f64::from(clock.n) / f64::from(clock.cts);
    assert!(clock.cts < 1 << 20 && near(rebuilt / 128.0, 1e-4));
    Ok(true)
}
