//! Uses the system's fonts for text that kuva's bundled font lacks, such as Chinese or Korean.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree, fontdb};
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

/// The installed fonts. They are loaded only if some picture needs one.
static SYSTEM_FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_system_fonts();
    Arc::new(fonts)
});

/// Whether a character is among those that the bundled font, DejaVu Sans, draws well.
pub(super) fn is_in_bundled_font(character: char) -> bool {
    matches!(
        character,
        '\0'..='\u{58F}' // Latin, Greek, Cyrillic and Armenian
            | '\u{10A0}'..='\u{10FF}' // Georgian
            | '\u{1D00}'..='\u{27FF}' // Further letters, punctuation and symbols
            | char::REPLACEMENT_CHARACTER
    )
}

/// The family of an installed font that has a glyph for the character.
fn family_with(character: char) -> Option<String> {
    let has_glyph = |data: &[u8], index| {
        ttf_parser::Face::parse(data, index).is_ok_and(|face| face.glyph_index(character).is_some())
    };
    let face = SYSTEM_FONTS
        .faces()
        .find(|face| SYSTEM_FONTS.with_face_data(face.id, has_glyph) == Some(true))?;
    let (family, _language) = face.families.first()?;
    Some(family.clone())
}

/// The font family for the first of the characters that some installed font has. Warns if any of
/// the characters is in no installed font.
pub(super) fn find_family_or_warn(characters: &BTreeSet<char>) -> Option<String> {
    let families: Vec<_> = characters.iter().copied().map(family_with).collect();
    if families.contains(&None) {
        log::warn!(
            "no installed font has all the characters of the plots' labels, so some are boxes in \
             PNG and PDF; install a font such as Noto Sans CJK, and draw them again"
        );
    }
    families.into_iter().flatten().next()
}

/// Renders SVG as PNG with the system's fonts, at `scale` pixels to a unit. If none of the families
/// that the SVG names is installed, all of its text is set in `fallback_family`.
pub(super) fn render_png(
    svg: &str,
    scale: f32,
    fallback_family: String,
) -> Result<Vec<u8>, String> {
    let mut options = Options {
        fontdb: SYSTEM_FONTS.clone(),
        ..Options::default()
    };
    options.fontdb_mut().set_sans_serif_family(fallback_family);
    let tree = Tree::from_str(svg, &options).map_err(|error| error.to_string())?;

    let width = (tree.size().width() * scale).ceil() as u32;
    let height = (tree.size().height() * scale).ceil() as u32;
    let mut pixels = Pixmap::new(width, height).ok_or("it has no area")?;
    let transform = Transform::from_scale(scale, scale);
    resvg::render(&tree, transform, &mut pixels.as_mut());
    pixels.encode_png().map_err(|error| error.to_string())
}
