//! An HTML page that needs no other file and runs no script, and the plot files that go beside it.

use super::template;
use crate::drawing::{ImageFormat, Picture};
use hopcache_diagnostics::Result;
use hopcache_formats::write::write_file;
use hopcache_results::stored::folder::{PLOT_LIST, PLOTS, REPORT, remove_plots};
use minijinja::{Value, context};
use rayon::prelude::*;
use std::mem;
use std::path::Path;

const MAX_SLUG_CHARS: usize = 80;

/// Reduces a text to lower-case ASCII letters, digits and hyphens, for use as a file name.
pub fn slug(text: &str) -> String {
    let words: Vec<_> = text
        .split(|character: char| !character.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let mut slug = words.join("-").to_lowercase();
    slug.truncate(MAX_SLUG_CHARS);
    slug
}

/// A picture to show on a [`Page`].
pub struct PageFigure {
    /// Its files are named by the [`slug`] of this text.
    pub name: String,
    /// The text below it.
    pub caption: String,
    /// The picture.
    pub picture: Picture,
}

/// A picture that is saved beside the page, in every format.
struct PlotFile {
    /// The files' name without an extension. It is unique within the page.
    stem: String,
    picture: Picture,
}

impl PlotFile {
    fn save(self, plots_folder: &Path) -> Result<()> {
        for (extension, format) in ImageFormat::BY_EXTENSION {
            let bytes = self.picture.encode(format)?;
            let path = plots_folder.join(format!("{}.{extension}", self.stem));
            write_file(&path, |out| out.write_all(&bytes))?;
        }
        Ok(())
    }
}

/// A page that is built from top to bottom. Any text that it is given is shown as text, and is
/// never read as HTML.
pub struct Page {
    title: String,
    shows_file_names: bool,
    /// The heading of each section.
    sections: Vec<String>,
    /// The content, as the template `page.html` takes it. Each block has a `kind`.
    blocks: Vec<Value>,
    plots: Vec<PlotFile>,
}

impl Page {
    /// An empty page. Set `shows_file_names` if it will be saved with its plots: each caption then
    /// ends with the name of the figure's files.
    pub fn new(title: &str, shows_file_names: bool) -> Self {
        Self {
            title: title.into(),
            shows_file_names,
            sections: Vec::new(),
            blocks: Vec::new(),
            plots: Vec::new(),
        }
    }

    /// Starts a section, and lists it in the table of contents.
    pub fn section(&mut self, heading: &str) {
        self.sections.push(heading.into());
        let number = self.sections.len();
        self.blocks
            .push(context! { kind => "section", number, text => heading });
    }

    /// Adds a heading within a section.
    pub fn subheading(&mut self, text: &str) {
        self.blocks.push(context! { kind => "subheading", text });
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.blocks.push(context! { kind => "paragraph", text });
    }

    /// Adds a highlighted paragraph, which keeps its line breaks.
    pub fn warning(&mut self, text: &str) {
        self.blocks.push(context! { kind => "warning", text });
    }

    /// Adds text in a fixed-width font, such as the contents of a file.
    pub(super) fn preformatted(&mut self, text: &str) {
        self.blocks.push(context! { kind => "preformatted", text });
    }

    /// Adds a link to a file, whose path is relative to the page.
    pub fn link(&mut self, path: &str, text: &str) {
        self.blocks.push(context! { kind => "link", path, text });
    }

    /// Adds a bulleted list.
    pub fn list(&mut self, items: impl IntoIterator<Item: AsRef<str>>) {
        let items: Value = items
            .into_iter()
            .map(|item| Value::from(item.as_ref()))
            .collect();
        self.blocks.push(context! { kind => "list", items });
    }

    /// Adds a table. `class` selects its rules in `style.css`.
    pub fn table(
        &mut self,
        class: &'static str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let headings = Value::from_iter(headings.iter().copied());
        let rows: Value = rows.into_iter().map(Value::from_iter).collect();
        self.blocks
            .push(context! { kind => "table", class, headings, rows });
    }

    /// Calls `fill`, and hides whatever it adds until the reader clicks on `summary`.
    pub(super) fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        let outer_blocks = mem::take(&mut self.blocks);
        fill(self);
        let blocks = mem::replace(&mut self.blocks, outer_blocks);
        self.blocks
            .push(context! { kind => "folded", summary, blocks });
    }

    /// Adds figures side by side.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = PageFigure>) {
        self.figure_grid("figures", figures);
    }

    /// Adds larger figures side by side, with fewer in a row.
    pub(super) fn large_figures(&mut self, figures: impl IntoIterator<Item = PageFigure>) {
        self.figure_grid("figures large", figures);
    }

    fn figure_grid(&mut self, class: &'static str, figures: impl IntoIterator<Item = PageFigure>) {
        let mut grid = Vec::new();
        for PageFigure {
            name,
            caption,
            picture,
        } in figures
        {
            let stem = self.unused_file_stem(&name);
            grid.push(context! {
                // The text within a picture was escaped when its SVG was written.
                svg => Value::from_safe_string(picture.svg()),
                caption,
                file_stem => self.shows_file_names.then_some(stem.as_str()),
            });
            self.plots.push(PlotFile { stem, picture });
        }
        self.blocks
            .push(context! { kind => "figures", class, figures => grid });
    }

    /// The slug of `name`, followed by `-2`, `-3` and so on if an earlier figure has that slug.
    fn unused_file_stem(&self, name: &str) -> String {
        let slug = slug(name);
        let mut stem = slug.clone();
        let mut count = 1;
        while self.plots.iter().any(|plot| plot.stem == stem) {
            count += 1;
            stem = format!("{slug}-{count}");
        }
        stem
    }

    /// The page as an HTML document.
    pub fn html(&self) -> String {
        template::render(&self.title, &self.sections, &self.blocks)
    }

    /// Writes the page into a folder, and each figure as SVG, PNG and PDF. The plots of an earlier
    /// page are removed.
    pub fn save(mut self, folder: &Path) -> Result<()> {
        remove_plots(folder)?;
        let plots_folder = folder.join(PLOTS);
        let plots = mem::take(&mut self.plots);

        // The list tells a later `remove_plots` which files are ours, so it is written first.
        write_file(&plots_folder.join(PLOT_LIST), |out| {
            plots
                .iter()
                .try_for_each(|plot| writeln!(out, "{}", plot.stem))
        })?;
        plots
            .into_par_iter()
            .try_for_each(|plot| plot.save(&plots_folder))?;
        self.save_without_plots(folder)
    }

    /// Writes the page into a folder, and leaves the folder's plots as they are.
    pub fn save_without_plots(&self, folder: &Path) -> Result<()> {
        let html = self.html();
        write_file(&folder.join(REPORT), |out| out.write_all(html.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::drawing::{Point, Size, TextAnchor};

    fn figure(text: &str) -> PageFigure {
        let mut picture = Picture::new(Size::new(100.0, 100.0));
        picture.with_tooltip(text, |picture| {
            picture.text(Point::new(0.0, 50.0), text, 14, TextAnchor::Start);
        });
        PageFigure {
            name: text.into(),
            caption: text.into(),
            picture,
        }
    }

    /// The HTML of a page with every kind of block, and `text` wherever a text can go.
    fn page_full_of(text: &str) -> String {
        let mut page = Page::new(text, true);
        page.section(text);
        page.subheading(text);
        page.paragraph(text);
        page.warning(text);
        page.link(text, text);
        page.list([text]);
        page.table("numbers", &[text], [vec![text.into()]]);
        page.figures([figure(text)]);
        page.folded(text, |page| page.preformatted(text));
        page.html()
    }

    #[test]
    fn markup_and_template_syntax_stay_text() {
        // The plain text has the same slug, so that the figure's files have the same name.
        let plain = "b marker";
        let html = page_full_of("<b>\"{{ marker }}&");
        let escaped = "&lt;b&gt;&quot;{{ marker }}&amp;";
        assert_eq!(html.replace(escaped, plain), page_full_of(plain));
        assert_eq!(html.matches(escaped).count(), 17);
    }

    #[test]
    fn characters_that_xml_forbids_are_replaced() {
        let html = page_full_of("a\0\u{1B}\u{FFFE}\u{FFFF}b\r\nc");
        assert!(!html.contains(['\0', '\u{1B}', '\u{FFFE}', '\u{FFFF}', '\r']));
        assert!(html.contains("<pre>a\u{FFFD}\u{FFFD}\u{FFFD}\u{FFFD}b\nc</pre>"));
    }

    #[test]
    fn only_what_is_folded_is_hidden() {
        let mut page = Page::new("Title", false);
        page.paragraph("before");
        page.folded("More", |page| page.paragraph("inside"));
        page.paragraph("after");
        assert!(page.html().contains(
            "<p>before</p>\n<details><summary>More</summary>\n<p>inside</p>\n</details>\n\
             <p>after</p>"
        ));
    }

    #[test]
    fn figures_with_the_same_slug_get_different_files() {
        let mut page = Page::new("Title", true);
        page.figures(["Hit ratio", "hit/ratio", "hit-ratio"].map(figure));
        let stems: Vec<_> = page.plots.iter().map(|plot| &plot.stem).collect();
        assert_eq!(stems, ["hit-ratio", "hit-ratio-2", "hit-ratio-3"]);
        assert!(page.html().contains("<code>plots/hit-ratio-3</code>"));
    }
}
