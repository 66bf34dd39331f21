// SPDX-License-Identifier: GPL-2.0

//! The legacy cursor, and margins.

use std::thread::sleep;
use std::time::Duration;

use anyhow::{ensure, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, XR24};
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::scaled;
use crate::screen::Screen;
use crate::{kernel, mode, reference, vmctl};

crate::tests![
    set_move_and_hide,
    moves_do_not_wait,
    margins,
    frames_are_whole,
    moves_in_margins_do_not_wait,
    left_margin_only,
];

const DESKTOP: u32 = 0x204080;
const POINTER: u32 = 0xffe000;

/// A plain desktop with a plain cursor.
struct Desk {
    screen: Screen,
    desktop: Framebuffer,
    pointer: Framebuffer,
    margins: [u32; 4],
}

impl Desk {
    fn new(margins: [u32; 4]) -> Result<Self> {
        let card = Card::open()?;
        let mut screen = Screen::hdmi(&card, scaled(mode::vga(), mode::full_hd()))?;
        let desktop = Framebuffer::solid(&card, screen.size(), DESKTOP)?;
        let pointer = Framebuffer::new(
            &card,
            AR24,
            (64, 64),
            &Pattern::solid(0xff00_0000 | POINTER),
        )?;
        let mut request = screen.request(&[Layer::new(&desktop)]);
        request.margins(screen.connector, margins);
        screen.commit(&request)?;
        screen.set_cursor(Some(&pointer))?;
        screen.settle()?;
        Ok(Self {
            screen,
            desktop,
            pointer,
            margins,
        })
    }

    /// Where the margins put a plain layer that is wholly on the screen.
    fn squeezed<'a>(&self, mut layer: Layer<'a>) -> Layer<'a> {
        let screen: [u32; 2] = self.screen.size().into();
        for (axis, side) in screen.into_iter().enumerate() {
            let [before, after] = [self.margins[2 * axis], self.margins[2 * axis + 1]];
            let squeeze = |length: u32| (length * (side - before - after) + side / 2) / side;
            layer.origin[axis] = (before + squeeze(layer.origin[axis] as u32)) as i32;
            layer.size[axis] = squeeze(layer.size[axis]);
        }
        layer
    }

    /// Moves the cursor, and checks the picture. It may hang over the right edge.
    fn check_at(&self, x: i32, y: i32) -> Result<()> {
        self.screen.move_cursor(x, y)?;
        self.screen.settle()?;
        let visible = (self.screen.size().0 as i32 - x).min(64) as u32;
        let pointer = Layer::new(&self.pointer).at(x, y).scaled(visible, 64);
        let layers = [Layer::new(&self.desktop), pointer].map(|layer| self.squeezed(layer));
        reference::check(
            &self.screen.frame()?,
            &layers[..if visible > 0 { 2 } else { 1 }],
        )
    }

    /// From inside the screen, across its right edge, and back.
    fn sweep(&self) -> [i32; 8] {
        [-100, -64, -40, -20, 0, -20, -40, -64].map(|x| self.screen.size().0 as i32 + x)
    }

    /// A slow host can stretch a move over a vblank, but a driver that waits does so every time.
    fn expect_moves_within_a_frame(&self, stops: &[i32]) -> Result<()> {
        let frame = || {
            self.screen
                .card
                .wait_vblanks(self.screen.crtc, 0)
                .map(|now| now.sequence)
        };
        let mut prompt = vec![false; stops.len()];
        for _ in 0..200 {
            for (&x, prompt) in stops.iter().zip(&mut prompt) {
                let before = frame()?;
                self.screen.move_cursor(x, 100)?;
                *prompt |= frame()? == before;
            }
            if !prompt.contains(&false) {
                break;
            }
        }
        ensure!(
            !prompt.contains(&false),
            "of moves to {stops:?}, these were prompt: {prompt:?}"
        );
        Ok(())
    }
}

fn set_move_and_hide() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let desktop = Framebuffer::new(&card, XR24, screen.size(), &Pattern::noise(1))?;
    screen.show(&[Layer::new(&desktop)])?;
    for (seed, side) in [(2, 64), (3, 64), (4, 32)] {
        let pointer = Framebuffer::new(
            &card,
            AR24,
            (side, side),
            &Pattern::noise(seed).premultiplied(),
        )?;
        screen.set_cursor(Some(&pointer))?;
        screen.settle()?;
        for (x, y) in [(10, 10), (90, 21), (-20, -9), (240, 80), (400, 0), (0, 0)] {
            screen.move_cursor(x, y)?;
            screen.settle()?;
            reference::check(
                &screen.frame()?,
                &[Layer::new(&desktop), Layer::new(&pointer).at(x, y)],
            )?;
        }
    }
    screen.set_cursor(None)?;
    screen.settle()?;
    reference::check(&screen.frame()?, &[Layer::new(&desktop)])
}

fn moves_do_not_wait() -> Result<()> {
    Desk::new([0; 4])?.expect_moves_within_a_frame(&[10, 50, 200])
}

fn margins() -> Result<()> {
    let mut desk = Desk::new([10, 30, 20, 40])?;
    desk.check_at(200, 120)?;
    // New margins alone must move the planes that the request does not name.
    desk.margins = [64, 0, 0, 48];
    let mut request = Request::new(&desk.screen.card);
    request
        .margins(desk.screen.connector, desk.margins)
        .allow_modeset()
        .commit()?;
    desk.screen.frame()?.expect_pixel(40, 200, 0, 0)?;
    desk.check_at(200, 120)
}

fn frames_are_whole() -> Result<()> {
    let desk = Desk::new([48; 4])?;
    let (screen, output) = (&desk.screen, desk.screen.output());
    let mut allowed = Vec::new();
    for x in &desk.sweep()[..5] {
        desk.check_at(*x, 100)?;
        allowed.push(vmctl::checksum(output)?);
    }
    vmctl::expect_only_frames(output, &allowed, || {
        let end = screen.card.wait_vblanks(screen.crtc, 0)?.sequence + scaled(30, 300);
        kernel::eventually("enough frames have passed", || {
            for x in desk.sweep().repeat(5) {
                screen.move_cursor(x, 100)?;
                sleep(Duration::from_millis(1));
            }
            Ok(screen.card.wait_vblanks(screen.crtc, 0)?.sequence >= end)
        })
    })
}

fn moves_in_margins_do_not_wait() -> Result<()> {
    let desk = Desk::new([48; 4])?;
    desk.expect_moves_within_a_frame(&desk.sweep())
}

fn left_margin_only() -> Result<()> {
    let desk = Desk::new([100, 0, 0, 0])?;
    let width = desk.screen.size().0;
    desk.check_at(0, 100)?;
    desk.check_at(width as i32 - 64, 100)?;
    desk.check_at(width as i32 - 32, 100)?;
    let frame = desk.screen.frame()?;
    frame.expect_pixel(width - 1, 120, POINTER, 1)?;
    frame.expect_pixel(99, 120, 0, 0)
}
