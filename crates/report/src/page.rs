//! One HTML page that needs no other file and runs no script, and the plots that go beside it.

use super::picture::{Ending, Picture, legal};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::write::write_file;
use hopcache_results::stored::folder::{PLOT_LIST, PLOTS, REPORT, remove_plots};
use rayon::prelude::*;
use std::fmt::Write;
use std::path::Path;

fn escape(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(legal).collect();
    lines
        .join("\n")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Small letters, digits and hyphens, for the name of a file.
pub fn slug(text: &str) -> String {
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    words
        .collect::<Vec<_>>()
        .join("-")
        .to_lowercase()
        .chars()
        .take(80)
        .collect()
}

/// Every text that it is given is escaped.
pub struct Page {
    title: String,
    /// Whether it lies in a folder, so that captions can name the plots' files.
    names_files: bool,
    body: String,
    sections: Vec<String>,
    plots: Vec<(String, Picture)>,
}

impl Page {
    pub fn new(title: &str, names_files: bool) -> Self {
        Self {
            names_files,
            title: escape(title),
            body: String::new(),
            sections: Vec::new(),
            plots: Vec::new(),
        }
    }

    pub fn section(&mut self, heading: &str) {
        _ = writeln!(
            self.body,
            "<h2 id=\"s{}\">{}</h2>",
            self.sections.len() + 1,
            escape(heading)
        );
        self.sections.push(escape(heading));
    }

    /// An element that holds only text.
    pub fn text(&mut self, tag: &'static str, text: &str) {
        _ = writeln!(self.body, "<{tag}>{}</{tag}>", escape(text));
    }

    pub fn warning(&mut self, text: &str) {
        _ = writeln!(self.body, "<p class=\"warning\">{}</p>", escape(text));
    }

    pub fn link(&mut self, path: &str, text: &str) {
        _ = writeln!(
            self.body,
            "<a class=\"file\" href=\"{}\">{}</a>",
            escape(path),
            escape(text)
        );
    }

    pub fn list(&mut self, items: impl IntoIterator<Item: AsRef<str>>) {
        self.body += "<ul>\n";
        items
            .into_iter()
            .for_each(|item| self.text("li", item.as_ref()));
        self.body += "</ul>\n";
    }

    /// What `fill` adds is shown on a click.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        _ = writeln!(self.body, "<details><summary>{}</summary>", escape(summary));
        fill(self);
        self.body += "</details>\n";
    }

    /// `class` names its style.
    pub fn table(
        &mut self,
        class: &'static str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let cells = |tag: &str, cells: &[&str]| {
            cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)))
                .collect::<String>()
        };
        _ = writeln!(
            self.body,
            "<div class=\"wide\"><table class=\"{class}\"><thead><tr>{}</tr></thead>",
            cells("th", headings)
        );
        for row in rows {
            _ = writeln!(
                self.body,
                "<tr>{}</tr>",
                cells("td", &row.iter().map(String::as_str).collect::<Vec<_>>())
            );
        }
        self.body += "</table></div>\n";
    }

    /// Pictures side by side, each with the name of its files and its caption.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = (String, String, Picture)>) {
        self.grid("figures", figures);
    }

    /// As [`figures`](Self::figures), with fewer in a row.
    pub fn wide_figures(&mut self, figures: impl IntoIterator<Item = (String, String, Picture)>) {
        self.grid("figures large", figures);
    }

    fn grid(
        &mut self,
        class: &'static str,
        figures: impl IntoIterator<Item = (String, String, Picture)>,
    ) {
        _ = writeln!(self.body, "<div class=\"{class}\">");
        for (name, caption, picture) in figures {
            let names = (1..).map(|n| {
                if n == 1 {
                    slug(&name)
                } else {
                    format!("{}-{n}", slug(&name))
                }
            });
            let name = names
                .into_iter()
                .find(|name| self.plots.iter().all(|plot| plot.0 != *name))
                .unwrap_or_default();
            let (svg, caption) = (picture.svg(), escape(&caption));
            let file = if self.names_files {
                format!(" <code>{PLOTS}/{name}</code>")
            } else {
                String::new()
            };
            _ = writeln!(
                self.body,
                "<figure>{svg}<figcaption>{caption}{file}</figcaption></figure>"
            );
            self.plots.push((name, picture));
        }
        self.body += "</div>\n";
    }

    /// Writes the page, and each picture as SVG, PNG and PDF.
    pub fn save(self, folder: &Path) -> Result<()> {
        remove_plots(folder)?;
        let (plots, html) = (folder.join(PLOTS), self.html());
        write_file(&plots.join(PLOT_LIST), |out| {
            self.plots
                .iter()
                .try_for_each(|plot| writeln!(out, "{}", plot.0))
        })?;
        self.plots.into_par_iter().try_for_each(|(name, picture)| {
            for (ending, format) in Ending::ALL {
                let bytes = picture.file(format)?;
                write_file(&plots.join(format!("{name}.{ending}")), |out| {
                    out.write_all(&bytes)
                })?;
            }
            Ok::<_, Error>(())
        })?;
        write_file(&folder.join(REPORT), |out| out.write_all(html.as_bytes()))
    }

    /// Writes the page, and leaves the folder's plots as they are.
    pub fn save_without_plots(&self, folder: &Path) -> Result<()> {
        write_file(&folder.join(REPORT), |out| {
            out.write_all(self.html().as_bytes())
        })
    }

    pub fn html(&self) -> String {
        let Self {
            title,
            body,
            sections,
            ..
        } = self;
        let contents: String = sections
            .iter()
            .zip(1..)
            .map(|(text, n)| format!("<a href=\"#s{n}\">{text}</a> "))
            .collect();
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
                 <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
                 <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
                 <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
                 <nav>{contents}</nav>\n{body}</body>\n</html>\n",
            include_str!("style.css")
        )
    }
}
