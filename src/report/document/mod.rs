//! A document that is put together once, and written as Markdown or as one HTML page.

mod html;
mod markdown;

pub use html::{page, prose};

use super::Table;
use super::listing::Listing;
use super::plot::{Plot, WIDTH};

/// The width at which figures are drawn again for a phone.
const NARROW: u32 = 350;

/// In every string here that is prose, a pair of backticks marks code.
pub struct Document {
    pub title: String,
    pub subtitle: String,
    /// The answer, in a sentence.
    pub verdict: String,
    /// Labelled headline figures.
    pub figures: Vec<(String, String)>,
    pub sections: Vec<Section>,
}

pub struct Section {
    pub title: &'static str,
    pub elements: Vec<Element>,
}

pub enum Element {
    Prose(String),
    Warning(String),
    Table(Table),
    Facts(Vec<(&'static str, String)>),
    /// Prose about the picture that follows it.
    Caption(String),
    Picture(Picture),
    /// Only the page has the section that shows source.
    Source(Listing),
}

pub struct Picture {
    /// The name of its own file.
    pub file: &'static str,
    pub description: &'static str,
    pub svg: String,
    narrow_svg: String,
}

impl Element {
    pub fn prose(text: impl Into<String>) -> Element {
        Element::Prose(text.into())
    }

    /// `draw` gives the SVG at a width.
    pub fn picture(
        file: &'static str,
        description: &'static str,
        draw: impl Fn(u32) -> String,
    ) -> Element {
        Element::Picture(Picture { file, description, svg: draw(WIDTH), narrow_svg: draw(NARROW) })
    }

    pub fn plot(file: &'static str, description: &'static str, plot: &Plot) -> Element {
        Element::picture(file, description, |width| plot.svg(width))
    }
}

impl Document {
    /// Drops every picture but those of these files, with its caption, and any section left empty.
    pub fn keep_pictures(&mut self, files: &[&str]) {
        for section in &mut self.sections {
            for element in std::mem::take(&mut section.elements) {
                match element {
                    Element::Picture(picture) if !files.contains(&picture.file) => {
                        section.elements.pop_if(|last| matches!(last, Element::Caption(_)));
                    }
                    kept => section.elements.push(kept),
                }
            }
        }
        self.sections.retain(|section| !section.elements.is_empty());
    }

    /// The name and the contents of each picture's file.
    pub fn pictures(&self) -> impl Iterator<Item = (String, String)> {
        self.sections.iter().flat_map(|section| &section.elements).filter_map(|element| {
            match element {
                Element::Picture(picture) => Some((picture.file.to_owned(), picture.svg.clone())),
                _ => None,
            }
        })
    }
}

/// The pieces of some prose, and for each whether it is code.
fn pieces(prose: &str) -> impl Iterator<Item = (&str, bool)> {
    prose.split('`').zip([false, true].into_iter().cycle())
}
