// SPDX-License-Identifier: GPL-2.0

//! Planes: each is planned into a display-list element when it is checked.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    commit::{
        refuse,
        Vc4, //
    },
    crtc::{
        Change,
        Crtc,
        Pipe, //
    }, //
};
use crate::{
    abstractions::kms::{
        BlendMode,
        ColorEncoding,
        Commit,
        DriverPlane,
        Handle,
        Plane,
        PlaneConfig,
        PlaneProperty,
        PlaneState,
        PlaneType,
        Setup, //
    },
    hvs::{
        Colors,
        Placed,
        Request, //
    },
    output::OutputKind,
    plan::hvs::{
        chip::Chip,
        format,
        layer::{
            self,
            Blend,
            ColorRange,
            Destination,
            Filter,
            Layer,
            Margins,
            Screen,
            Siting,
            Source, //
        },
        tiling,
        visibility::{
            MAX_WRITEBACK_LAYERS,
            SCREEN_PLANES, //
        }, //
    }, //
};

/// The overlays that all CRTCs share.
const OVERLAYS: u32 = 16;
/// The zpos of a cursor, until it is changed. Primary planes are fixed at 0.
const TOP: u32 = OVERLAYS + 1;

/// The further overlays that Raspberry Pi's driver gives the first writeback engine.
const WRITEBACK_OVERLAYS: u32 = (MAX_WRITEBACK_LAYERS - SCREEN_PLANES) as u32;

/// Its index in `Planes::PROPERTIES`.
const PALETTE: usize = 0;

fn add(
    setup: &mut Setup<Vc4>,
    chip: &Chip,
    kind: PlaneType,
    crtcs: u32,
    (zpos, top): (u32, u32),
) -> Result<Handle<Plane>> {
    let mut formats = KVec::new();
    for format in format::formats(chip) {
        formats.push(format, GFP_KERNEL)?;
    }
    setup.add_plane(&PlaneConfig {
        kind,
        crtcs,
        formats: &formats,
        modifiers: chip.modifiers,
        zpos,
        zpos_limits: (kind != PlaneType::Primary).then_some((1, top)),
    })
}

/// Adds the primary plane of the CRTC that is added next.
pub(crate) fn add_primary(setup: &mut Setup<Vc4>, chip: &Chip) -> Result<Handle<Plane>> {
    add(setup, chip, PlaneType::Primary, 0, (0, 0))
}

/// Adds the other planes, once all `crtcs` are there.
pub(crate) fn add_overlays_and_cursors(
    setup: &mut Setup<Vc4>,
    chip: &Chip,
    crtcs: &[Handle<Crtc>],
) -> Result {
    let any_crtc = crtcs
        .iter()
        .fold(0, |mask, crtc| mask | (1 << crtc.index()));
    for zpos in 1..=OVERLAYS {
        add(setup, chip, PlaneType::Overlay, any_crtc, (zpos, TOP))?;
    }
    let has_room = setup.room_for_planes() >= WRITEBACK_OVERLAYS as usize + crtcs.len();
    let mut writers = crtcs
        .iter()
        .filter(|crtc| crtc.can_feed(OutputKind::Transposer));
    if let Some(writer) = writers.next().filter(|_| has_room) {
        for zpos in 1..=WRITEBACK_OVERLAYS {
            let depths = (zpos, TOP + WRITEBACK_OVERLAYS);
            add(setup, chip, PlaneType::Overlay, 1 << writer.index(), depths)?;
        }
    }
    for crtc in crtcs {
        let cursor = add(
            setup,
            chip,
            PlaneType::Cursor,
            1 << crtc.index(),
            (TOP, TOP),
        )?;
        setup.set_cursor(crtc, &cursor)?;
    }
    Ok(())
}

fn screen(crtc: &Change<'_>) -> Screen {
    if !crtc.new.enabled() {
        return Screen::default();
    }
    let (mode, margins) = (crtc.new.adjusted_mode(), crtc.data.margins);
    Screen {
        width: mode.hdisplay().into(),
        height: mode.vdisplay().into(),
        margins: Margins {
            left: margins.left,
            right: margins.right,
            top: margins.top,
            bottom: margins.bottom,
        },
    }
}

fn layer(state: &PlaneState, screen: Screen) -> Layer {
    let (flip_x, flip_y) = state.flips();
    let (right, down) = state.chroma_siting();
    let siting = |offset| u16::try_from(offset).unwrap_or(u16::MAX);
    Layer {
        source: Source {
            x: state.source_x(),
            y: state.source_y(),
            width: state.source_width(),
            height: state.source_height(),
        },
        destination: Destination {
            x: state.crtc_x(),
            y: state.crtc_y(),
            width: state.crtc_width(),
            height: state.crtc_height(),
        },
        screen,
        flip_x,
        flip_y,
        alpha: state.alpha(),
        blend: match state.blend_mode() {
            BlendMode::None => Blend::None,
            BlendMode::Premultiplied => Blend::Premultiplied,
            BlendMode::Coverage => Blend::Coverage,
        },
        encoding: match state.color_encoding() {
            ColorEncoding::Bt601 => layer::ColorEncoding::Bt601,
            ColorEncoding::Bt709 => layer::ColorEncoding::Bt709,
            ColorEncoding::Bt2020 => layer::ColorEncoding::Bt2020,
        },
        range: match state.is_full_range() {
            true => ColorRange::Full,
            false => ColorRange::Limited,
        },
        filter: match state.scales_to_nearest() {
            true => Filter::Nearest,
            false => Filter::Smooth,
        },
        siting: Siting {
            horizontal: siting(right),
            vertical: siting(down),
        },
    }
}

/// The behaviour of all planes.
pub(crate) struct Planes;

impl DriverPlane<Vc4> for Planes {
    /// `None` if the plane is off, or has no pixel on the screen.
    type State = Option<Arc<Placed>>;

    const CHROMA_SITING: (u16, u16) = (Siting::DEFAULT.horizontal, Siting::DEFAULT.vertical);

    const PROPERTIES: &'static [PlaneProperty] = &[PlaneProperty::ColorTable {
        name: c"PALETTE",
        max_entries: 256,
    }];

    fn supports(modifiers: &[u64], format: u32, modifier: u64) -> bool {
        tiling::supports(modifiers, format, modifier)
    }

    fn check(
        driver: &Vc4,
        commit: &Commit,
        state: &PlaneState,
        placed: &mut Option<Arc<Placed>>,
        crtc: Option<Change<'_>>,
    ) -> Result {
        let previous = placed.take();
        let (Some(framebuffer), Some(crtc)) = (state.framebuffer(), crtc) else {
            return Ok(());
        };
        let request = Request {
            layer: layer(state, screen(&crtc)),
            framebuffer,
            transposed: state.is_transposed(),
            colors: Colors {
                id: state.property(PALETTE),
                table: state.color_table(PALETTE),
            },
        };
        *placed = Placed::plan(&driver.hvs, &request, previous, |why| {
            refuse(
                commit.device(),
                format_args!("plane {}", state.plane().id()),
                why,
            )
        })?;
        Ok(())
    }

    /// A writeback must show the state that it was committed with, and a pass needs a commit.
    fn can_move_cursor(crtc: Change<'_>) -> bool {
        crtc.crtc.is_screen() && crtc.new.active() && !Pipe::has_fixed_cursor(&crtc)
    }

    fn move_cursor(crtc: &Crtc, cursor: &Option<Arc<Placed>>) {
        if let Some(channel) = crtc.channel() {
            crtc.hvs.move_cursor(crtc, channel, cursor.clone());
        }
    }
}
