//! Encodes a picture as SVG, PNG or PDF.

use super::picture::Picture;
use super::{fonts, png};
use hopcache_diagnostics::{Error, Result};
use kuva::backend::pdf::{PageSize, PdfBackend};
use kuva::backend::svg::SvgBackend;
use kuva::render::render::Primitive;
use std::collections::BTreeSet;

/// Pixels of a PNG to one picture unit. That makes 315 pixels to the printed inch.
const PNG_SCALE: f32 = 2.5;
const MM_PER_INCH: f64 = 25.4;

/// The file formats in which a picture can be saved.
#[derive(Clone, Copy)]
pub(crate) enum ImageFormat {
    Svg,
    Png,
    Pdf,
}

impl ImageFormat {
    /// Every format, after its file extension.
    pub const BY_EXTENSION: [(&str, Self); 3] =
        [("svg", Self::Svg), ("png", Self::Png), ("pdf", Self::Pdf)];
}

impl Picture {
    /// The picture as SVG. It has a `viewBox`, so a page can scale it to any width.
    pub fn svg(&self) -> String {
        let (width, height) = (self.scene.width, self.scene.height);
        let opening = format!("<svg viewBox=\"0 0 {width} {height}\"");
        let svg = SvgBackend::new().render_scene(&self.scene);
        svg.replacen("<svg", &opening, 1)
    }

    /// The bytes of the picture's file in one format.
    pub(crate) fn encode(&self, format: ImageFormat) -> Result<Vec<u8>> {
        let encoded = match format {
            ImageFormat::Svg => Ok(self.svg().into_bytes()),
            ImageFormat::Png => self.png(),
            ImageFormat::Pdf => self.pdf(),
        };
        encoded.map_err(|error| Error::failure(format!("cannot draw a plot: {error}")))
    }

    fn png(&self) -> Result<Vec<u8>, String> {
        let fonts = fonts::database(self.needs_system_fonts());
        png::render(&self.svg(), PNG_SCALE, fonts)
    }

    /// A PDF whose page has the picture's printed size.
    fn pdf(&self) -> Result<Vec<u8>, String> {
        // The PDF backend finds system fonts by itself. This call only warns if one is missing.
        self.needs_system_fonts();

        let size = self.size_mm();
        let page = PageSize::inches(size.width / MM_PER_INCH, size.height / MM_PER_INCH);
        PdfBackend::new()
            .with_page_size(page)
            .render_scene(&self.scene)
    }

    /// Whether the picture has text that the bundled font cannot draw. Warns if some character is
    /// in no installed font either.
    fn needs_system_fonts(&self) -> bool {
        let mut characters = BTreeSet::new();
        for element in &self.scene.elements {
            if let Primitive::Text { content, .. } = element {
                characters.extend(content.chars().filter(|&c| !fonts::is_in_bundled_font(c)));
            }
        }
        fonts::warn_if_not_installed(&characters);
        !characters.is_empty()
    }
}
