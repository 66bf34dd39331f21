// SPDX-License-Identifier: GPL-2.0

//! Composite video: standards, modes and margins.

use anyhow::{ensure, Context, Result};
use drm::control::{Mode, ModeFlags};

use super::aid::reload_driver;
use super::sink::{attached, begin_comparison, Sink};
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::layer::Layer;
use crate::mode;
use crate::request::Request;
use crate::runner::{expect_errno, report};

crate::tests![
    standards,
    legacy_mode_property,
    impossible_modes_are_refused,
    any_standard_takes_any_listed_mode,
    tv_norm_parameter,
    progressive_modes_are_listed,
    progressive_and_pal60,
    margins_shrink_the_picture,
];

fn lines_525() -> Mode {
    mode::new(
        13_500,
        [720, 736, 800, 858],
        [480, 486, 492, 525],
        ModeFlags::INTERLACE,
    )
}

fn lines_625() -> Mode {
    mode::new(
        13_500,
        [720, 732, 796, 864],
        [576, 580, 586, 625],
        ModeFlags::INTERLACE,
    )
}

fn lines_262() -> Mode {
    mode::new(
        13_500,
        [720, 734, 798, 858],
        [240, 243, 246, 262],
        ModeFlags::empty(),
    )
}

fn lines_312() -> Mode {
    mode::new(
        13_500,
        [720, 740, 804, 864],
        [288, 290, 293, 312],
        ModeFlags::empty(),
    )
}

/// Puts the standard back to NTSC when dropped.
struct Television(Sink);

impl Television {
    fn open() -> Result<Self> {
        Sink::new(&Card::open()?, "vec").map(Self)
    }

    fn request(&mut self, property: &str, standard: &str, mode: Mode) -> Request {
        let mut request = self.0.request_mode(mode);
        request.set_enum(self.0.screen.connector, property, standard);
        request
    }

    /// Fails unless the television sees `standard`, and the right number of lines.
    fn show(&mut self, request: &Request, standard: &str) -> Result<()> {
        let Self(sink) = self;
        if standard == "Mono" {
            sink.screen.commit(request)?;
            let [red, green, blue] = sink.screen.frame()?.at(20, 20);
            ensure!(
                red == green && green == blue && red != 0,
                "the picture is not grey"
            );
        } else {
            sink.commit(request).context(standard.to_owned())?;
        }
        let mode = sink.screen.mode;
        let fields = if sink.is_interlaced() { "2" } else { "1" };
        sink.expect_signal(&[
            ("standard", standard),
            ("lines", &mode.vsync().2.to_string()),
            ("fields", fields),
        ])
    }
}

impl Drop for Television {
    fn drop(&mut self) {
        let screen = &mut self.0.screen;
        let mut request = Request::new(&screen.card);
        request
            .set_enum(screen.connector, "TV mode", "NTSC")
            .allow_modeset();
        let restored = screen.off().and_then(|()| request.commit());
        report(restored.context("going back to NTSC"));
    }
}

fn each_standard() -> [(&'static str, Mode); 9] {
    [
        ("NTSC", lines_525()),
        ("NTSC-443", lines_525()),
        ("NTSC-J", lines_525()),
        ("PAL", lines_625()),
        ("PAL-M", lines_525()),
        ("PAL-N", lines_625()),
        ("SECAM", lines_625()),
        ("Mono", lines_625()),
        ("Mono", lines_525()),
    ]
}

fn standards() -> Result<()> {
    let mut comparison = begin_comparison()?;
    let mut tv = Television::open()?;
    for (standard, mode) in each_standard() {
        let request = tv.request("TV mode", standard, mode);
        tv.show(&request, standard)?;
        tv.0.compare(&mut comparison, &format!("{standard}-{}", mode.vsync().2))?;
    }
    tv.0.off()?;
    tv.0.compare(&mut comparison, "off")?;
    comparison.finish()
}

fn legacy_mode_property() -> Result<()> {
    let mut tv = Television::open()?;
    for (standard, mode) in each_standard().into_iter().chain([("PAL-60", lines_525())]) {
        let request = tv.request("mode", standard, mode);
        tv.show(&request, standard)?;
        // Both properties read back as one setting, in which PAL-60 is PAL.
        let (card, connector) = (&tv.0.screen.card, tv.0.screen.connector);
        for name in ["mode", "TV mode"] {
            let choices = &card.property(connector, name).context(name)?.choices;
            let wanted = choices[standard.trim_end_matches("-60")];
            ensure!(
                card.get(connector, name)? == wanted,
                "{name} does not read as {standard}"
            );
        }
    }
    Ok(())
}

fn impossible_modes_are_refused() -> Result<()> {
    let mut tv = Television::open()?;
    let request = tv.request("TV mode", "NTSC", lines_525());
    tv.show(&request, "NTSC")?;
    let progressive = |h, v| mode::new(13_500, h, v, ModeFlags::empty());
    for (standard, mode) in [
        ("NTSC", mode::vga()),
        (
            "NTSC",
            progressive([718, 734, 798, 858], [240, 243, 246, 262]),
        ),
        (
            "NTSC",
            progressive([720, 734, 798, 858], [240, 243, 247, 262]),
        ),
        (
            "PAL",
            progressive([720, 740, 804, 864], [288, 290, 293, 313]),
        ),
    ] {
        expect_errno(tv.request("TV mode", standard, mode).commit(), libc::EINVAL)
            .with_context(|| format!("{standard} with {mode:?}"))?;
    }
    tv.0.screen.mode = lines_525();
    tv.0.expect_picture()
}

/// A standard that has no form with the mode's lines gives way to PAL or NTSC.
fn any_standard_takes_any_listed_mode() -> Result<()> {
    let mut tv = Television::open()?;
    let connector = tv.0.screen.card.probe(&tv.0.screen.name)?;
    for (standard, _) in each_standard() {
        for &mode in connector.modes() {
            let verdict = tv.request("TV mode", standard, mode).test();
            verdict.with_context(|| format!("{standard} with {mode:?}"))?;
        }
    }
    for (asked, mode, seen) in [("NTSC", lines_625(), "PAL"), ("SECAM", lines_525(), "NTSC")] {
        let request = tv.request("TV mode", asked, mode);
        tv.show(&request, seen)?;
    }
    Ok(())
}

fn tv_norm_parameter() -> Result<()> {
    attached(&["vec"])?;
    let shows_by_default = |parameter, standard| {
        reload_driver(&[parameter])?;
        let mut tv = Television::open()?;
        let request = tv.0.request();
        tv.show(&request, standard).context(parameter)
    };
    let result = shows_by_default("tv_norm=SECAM", "SECAM")
        .and_then(|()| shows_by_default("tv_norm=PAL60", "PAL-60"));
    reload_driver(&[])?;
    result
}

fn progressive_modes_are_listed() -> Result<()> {
    let tv = Television::open()?;
    let connector = tv.0.screen.card.probe(&tv.0.screen.name)?;
    for size in [(720, 240), (720, 288)] {
        ensure!(
            connector.modes().iter().any(|mode| mode.size() == size),
            "{size:?} is not listed"
        );
    }
    Ok(())
}

fn progressive_and_pal60() -> Result<()> {
    let mut comparison = begin_comparison()?;
    let mut tv = Television::open()?;
    let narrow = mode::new(
        13_500,
        [640, 696, 760, 858],
        [224, 235, 238, 262],
        ModeFlags::empty(),
    );
    for (asked, mode, seen) in [
        ("NTSC", lines_262(), "NTSC"),
        ("PAL", lines_312(), "PAL"),
        ("PAL", lines_525(), "PAL-60"),
        ("PAL", lines_262(), "PAL-60"),
        ("NTSC", narrow, "NTSC"),
    ] {
        let request = tv.request("TV mode", asked, mode);
        tv.show(&request, seen)?;
        tv.0.compare(
            &mut comparison,
            &format!("progressive-{seen}-{}", mode.size().1),
        )?;
    }
    comparison.finish()
}

fn margins_shrink_the_picture() -> Result<()> {
    let mut tv = Television::open()?;
    let screen = &mut tv.0.screen;
    screen.mode = lines_525();
    let white = Framebuffer::solid(&screen.card, (720, 480), 0xffffff)?;
    let mut request = screen.request(&[Layer::new(&white)]);
    request.margins(screen.connector, [40, 20, 30, 10]);
    let frame = screen.capture_request(request)?;
    for (x, y) in [(40, 30), (699, 469)] {
        frame.expect_pixel(x, y, 0xffffff, 0)?;
    }
    for (x, y) in [(39, 30), (40, 29), (700, 469), (699, 470)] {
        frame.expect_pixel(x, y, 0, 0)?;
    }
    tv.0.expect_signal(&[("standard", "NTSC"), ("lines", "525")])
}
