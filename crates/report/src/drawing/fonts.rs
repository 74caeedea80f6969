//! The fonts of PNG files. Text is set in a bundled font, so that it looks the same on every
//! machine. The system's fonts draw only what that font lacks, such as Chinese or Korean.

use resvg::usvg::fontdb::{Database, Source};
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

static BUNDLED: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(dejavu::sans::regular())));
    Arc::new(fonts)
});

/// Finding the installed fonts is slow, so it is done only if some picture needs one.
static BUNDLED_AND_INSTALLED: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::clone(&BUNDLED);
    fonts.load_system_fonts();
    Arc::new(fonts)
});

pub(super) fn database(with_installed: bool) -> Arc<Database> {
    if with_installed {
        BUNDLED_AND_INSTALLED.clone()
    } else {
        BUNDLED.clone()
    }
}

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

fn is_installed(character: char) -> bool {
    let has_glyph = |data: &[u8], index| {
        ttf_parser::Face::parse(data, index).is_ok_and(|face| face.glyph_index(character).is_some())
    };
    let fonts = &BUNDLED_AND_INSTALLED;
    let mut faces = fonts.faces();
    faces.any(|face| fonts.with_face_data(face.id, has_glyph) == Some(true))
}

/// Warns if any of the characters is in no font.
pub(super) fn warn_if_not_installed(characters: &BTreeSet<char>) {
    if !characters.iter().copied().all(is_installed) {
        log::warn!(
            "no installed font has all the characters of the plots' labels, so some are boxes in \
             PNG and PDF; install a font such as Noto Sans CJK, and draw them again"
        );
    }
}
