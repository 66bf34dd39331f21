// SPDX-License-Identifier: GPL-2.0

//! A band of lines that is too heavy to compose as it is scanned, and so is composed ahead of time.

use super::{
    element::Element,
    layer::{
        Destination,
        Layer,
        Layout,
        Margins,
        Screen,
        Source, //
    },
    rect::Rect,
    writeback::own_layout, //
};

/// Whole lines of a screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ahead {
    screen: Screen,
    lines: Rect,
}

impl Ahead {
    /// The least band of `screen` that has the lines `first` to `last`, and all of `before`, and in
    /// which `layers` have the pixels that they have on the screen.
    ///
    /// A scaler cannot resume in mid-plane at exactly its phase, so only plain RGB is cut.
    pub(crate) fn around<'a>(
        screen: Screen,
        [first, last]: [u16; 2],
        before: Option<Self>,
        layers: impl Iterator<Item = (&'a Element, &'a Layer)> + Clone,
    ) -> Self {
        let (mut top, mut bottom) = (u32::from(first), u32::from(last) + 1);
        if let Some(Self { lines, .. }) = before {
            (top, bottom) = (top.min(lines.top), bottom.max(lines.bottom));
        }
        // Margins move each plane by an amount that depends on the screen's size.
        if screen.margins != Margins::default() {
            (top, bottom) = (0, screen.height);
        }
        let can_be_cut = |element: &Element, layer: &Layer| {
            let lines = u64::from(layer.destination.height) << 16;
            element.is_direct() && u64::from(layer.source.height) == lines
        };
        let whole = layers.filter(|(element, layer)| !can_be_cut(element, layer));
        while let Some(rect) = whole
            .clone()
            .map(|(element, _)| element.rect())
            .find(|rect| {
                rect.top < bottom && rect.bottom > top && (rect.top < top || rect.bottom > bottom)
            })
        {
            (top, bottom) = (top.min(rect.top), bottom.max(rect.bottom));
        }
        let lines = Rect {
            left: 0,
            top,
            right: screen.width,
            bottom,
        };
        Self { screen, lines }
    }

    /// Whether some of `element` lies in it.
    pub(crate) fn meets(&self, element: &Element) -> bool {
        element.rect().top < self.lines.bottom && element.rect().bottom > self.lines.top
    }

    /// Whether all of `element` lies in it.
    pub(crate) fn holds(&self, element: &Element) -> bool {
        self.lines.holds(&element.rect())
    }

    /// The image that it is composed into.
    pub(crate) fn layout(&self) -> Layout {
        own_layout(self.lines.width(), self.lines.height(), false)
    }

    /// A layer of the screen, as a layer of that image.
    pub(crate) fn within(&self, layer: &Layer) -> Layer {
        let mut moved = *layer;
        moved.destination.y = layer.destination.y.saturating_sub_unsigned(self.lines.top);
        moved.screen.height = self.lines.height();
        moved
    }

    /// How that image is shown.
    pub(crate) fn shown(&self) -> Layer {
        let (width, height) = (self.lines.width(), self.lines.height());
        Layer {
            source: Source {
                width: width << 16,
                height: height << 16,
                ..Source::default()
            },
            destination: Destination {
                x: 0,
                y: self.lines.top as i32,
                width,
                height,
            },
            screen: Screen {
                margins: Margins::default(),
                ..self.screen
            },
            alpha: u16::MAX,
            ..Layer::default()
        }
    }
}
