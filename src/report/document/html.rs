//! A document as one page that needs no other file, no script and no network.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Document, Element, Section, pieces};
use crate::report::text;

const STYLE: &str = include_str!("page.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

impl Document {
    pub fn html(&self) -> String {
        let title = text::printable(&self.title);
        let body = html! {
            header {
                h1 { (title) }
                p.verdict { (prose(&self.verdict)) }
                @if !self.subtitle.is_empty() { p.subtitle { (prose(&self.subtitle)) } }
                dl.figures { @for (label, figure) in &self.figures {
                    div { dt { (label) } dd { (text::printable(figure)) } }
                } }
                nav { @for section in &self.sections {
                    a href={ "#" (anchor(section)) } { (section.title) }
                } }
            }
            main { @for part in &self.sections {
                section id=(anchor(part)) {
                    h2 { (part.title) }
                    @for each in &part.elements { (element(each)) }
                }
            } }
        };
        page(&self.title, "", body)
    }
}

/// A whole page in the reports' style, with any more rules of its own.
pub fn page(title: &str, more_style: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { (text::printable(title)) " · workspan" }
                style { (PreEscaped(STYLE)) (PreEscaped(more_style)) }
            }
            body { (body) }
        }
    };
    page.into_string()
}

fn anchor(section: &Section) -> String {
    section.title.to_lowercase().replace(' ', "-")
}

fn element(element: &Element) -> Markup {
    html! { @match element {
        Element::Prose(words) | Element::Caption(words) => p { (prose(words)) },
        Element::Warning(words) => p.warning { (prose(words)) },
        Element::Table(table) => (table.html()),
        Element::Facts(facts) => dl.facts {
            @for (label, fact) in facts { dt { (label) } dd { (text::printable(fact)) } }
        },
        Element::Picture(picture) => figure aria-label=(picture.description) {
            div.wide { (PreEscaped(&picture.svg)) }
            div.narrow { (PreEscaped(&picture.narrow_svg)) }
        },
        Element::Source(listing) => (listing.html()),
    } }
}

pub fn prose(words: &str) -> Markup {
    html! { @for (piece, is_code) in pieces(&text::printable(words)) {
        @if is_code { code { (piece) } } @else { (piece) }
    } }
}
