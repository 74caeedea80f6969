//! PNG for text that the bundled font lacks, such as Chinese, Japanese or Korean, drawn with the system's fonts.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree, fontdb};
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

static SYSTEM: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_system_fonts();
    Arc::new(fonts)
});

/// Whether a character is outside the alphabets and symbols that DejaVu Sans draws well.
pub(super) fn is_unbundled(character: char) -> bool {
    !matches!(character, '\0'..='\u{58F}' | '\u{10A0}'..='\u{10FF}' | '\u{1D00}'..='\u{27FF}' | '\u{FFFD}')
}

/// The family of an installed font that has a character.
fn family_with(character: char) -> Option<String> {
    let has_it = |data: &[u8], index| {
        ttf_parser::Face::parse(data, index)
            .ok()?
            .glyph_index(character)
    };
    let face = SYSTEM
        .faces()
        .find(|face| SYSTEM.with_face_data(face.id, has_it).flatten().is_some())?;
    Some(face.families.first()?.0.clone())
}

/// The family of an installed font for the first of these characters that any has. It warns of those that none has.
pub(super) fn family_for(characters: &BTreeSet<char>) -> Option<String> {
    let families: Vec<_> = characters
        .iter()
        .map(|&character| family_with(character))
        .collect();
    if families.contains(&None) {
        log::warn!(
            "no installed font has all the characters of the plots' labels, so some are boxes in PNG and PDF; install \
             a font such as Noto Sans CJK, and draw them again"
        );
    }
    families.into_iter().flatten().next()
}

/// A drawing as PNG. `family` stands in for the whole text if none of the drawing's own families is installed.
pub(super) fn png(svg: &str, scale: f32, family: String) -> Result<Vec<u8>, String> {
    let mut options = Options {
        fontdb: SYSTEM.clone(),
        ..Options::default()
    };
    options.fontdb_mut().set_sans_serif_family(family);
    let tree = Tree::from_str(svg, &options).map_err(|fault| fault.to_string())?;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|length| (length * scale).ceil() as u32);
    let mut pixels = Pixmap::new(width, height).ok_or("it has no area")?;
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixels.as_mut(),
    );
    pixels.encode_png().map_err(|fault| fault.to_string())
}
