//! One page that needs no other file: the source, with each function's bounds and plot beside it.

use maud::{Markup, PreEscaped, html};

use super::{
    CAVEAT, alone, counts, excess, headline, measure_name, missing, recurrences, remarks, worst,
};
use crate::analysis::complexity::claims::Judgement;
use crate::analysis::complexity::{Case, Complexity, Figures, FunctionComplexity};
use crate::profile::Measure;
use crate::report::plot::{Axis, Colour, Plot, SeriesStyle};
use crate::report::{document, format, text};
use crate::sml::StandIn;
use crate::source::{File, Sources};

const STYLE: &str = include_str!("page.css");
/// That of a card, and about that of a phone.
const PLOT_WIDTH: u32 = 380;
const LINE_WIDTH: usize = 200;
const CURVE_SEGMENTS: u32 = 24;

/// A function with its position in the report, which names its anchor.
type Numbered<'a> = (usize, &'a FunctionComplexity);

pub fn page(title: &str, complexity: &Complexity, sources: &Sources) -> String {
    let numbered: Vec<Numbered> = complexity.functions.iter().enumerate().collect();
    let measured = complexity.functions.iter().filter(|it| it.figures.is_ok()).count();
    let accounts = complexity.stand_ins.iter().filter_map(StandIn::account);
    let libraries = StandIn::warning(&complexity.stand_ins).into_iter().chain(accounts);
    let body = html! {
        header {
            h1 { (text::printable(title)) }
            p.verdict { "The work and depth of " (format::plural(measured, "function")) }
            p.subtitle { (CAVEAT) }
            @for note in libraries.chain(complexity.notes.clone()) { p.warning { (document::prose(&note)) } }
            @for (name, it) in missing(complexity) { p.claim.unmeasured { (text::printable(&format!("{name}: {}", headline(it)))) } }
            (overview(&numbered))
        }
        main { @for functions in numbered.chunk_by(|a, b| a.1.place.file_id == b.1.place.file_id) {
            @if let Some(file) = sources.file(functions[0].1.place.file_id) { (listing(file, functions)) }
        } }
    };
    document::page(title, STYLE, body)
}

fn overview(functions: &[Numbered]) -> Markup {
    html! { div.scroll { table.overview {
        thead { tr { @for heading in ["function", "n is", "work", "depth", "worst case", "claims"] { th { (heading) } } } }
        tbody { @for (at, function) in functions { tr {
            td { a href={ "#f" (at) } { code { (text::printable(&function.name)) } } }
            @match &function.figures {
                Ok(figures) => {
                    td.long { (text::printable(&figures.size)) }
                    td { (figures.typical.work.name()) }
                    td { (figures.typical.depth.name()) }
                    td.long { (text::printable(&worst(figures))) }
                }
                Err(_) => td.absent colspan="4" { "not measured" },
            }
            td { @if let Some(it) = function.judgements.iter().max_by_key(|it| it.verdict) {
                span class={ "badge " (verdict(it)) } { (verdict(it)) }
            } }
        } } }
    } } }
}

fn verdict(judgement: &Judgement) -> String {
    format!("{:?}", judgement.verdict).to_lowercase()
}

/// The file, cut where each function's comment begins. Functions that share a line share a piece.
fn listing(file: &File, functions: &[Numbered]) -> Markup {
    let first_line =
        |function: &Numbered| file.line(function.1.heading.start + leading_space(file, function.1));
    let pieces: Vec<&[Numbered]> =
        functions.chunk_by(|a, b| first_line(a) >= first_line(b)).collect();
    let end = file.text.lines().count() as u32 + 1;
    let starts: Vec<u32> = pieces.iter().map(|piece| first_line(&piece[0])).chain([end]).collect();
    let judgements = functions.iter().flat_map(|it| &it.1.judgements);
    let blamed: Vec<u32> = judgements
        .filter_map(|it| it.excess.as_ref())
        .filter(|it| it.place.file == file.name)
        .map(|it| it.place.line)
        .collect();
    let source = |lines: std::ops::Range<u32>| {
        html! { div.scroll { table.source { tbody { @for number in lines {
            tr.blamed[blamed.contains(&number)] {
                td.line.number { (number) }
                td.text { (text::printable(&text::shorten(file.line_text(number), LINE_WIDTH).replace('\t', "    "))) }
            }
        } } } } }
    };
    html! { section {
        h2 { (text::printable(&file.name)) }
        @if starts[0] > 1 { div.piece { (source(1..starts[0])) } }
        @for (piece, bounds) in pieces.iter().zip(starts.windows(2)) {
            div.piece { (source(bounds[0]..bounds[1])) div { @for &(at, function) in *piece { (card(at, function)) } } }
        }
    } }
}

fn leading_space(file: &File, function: &FunctionComplexity) -> u32 {
    let heading = &file.text[function.heading.start as usize..];
    (heading.len() - heading.trim_start().len()) as u32
}

fn card(at: usize, function: &FunctionComplexity) -> Markup {
    html! { article.card id={ "f" (at) } {
        h3 { (text::printable(&function.name)) span.type { " : " (text::printable(&function.type_name)) } }
        @if let Ok(figures) = &function.figures {
            dl.figures { @for measure in Measure::BOTH {
                div { dt { (measure_name(measure)) } dd class=(measure_name(measure)) { (figures.typical.fit(measure).name()) } }
            } }
            dl.facts {
                dt { "n is" } dd { (text::printable(&figures.size)) }
                @if !figures.worse().is_empty() { dt { "worst case" } dd { (text::printable(&worst(figures))) } }
                @for it in alone(figures) {
                    dt { "alone" }
                    dd { (text::printable(&it.phrase)) ": " @match &it.skipped {
                        Some(reason) => (text::printable(reason)),
                        None => { (it.work.name()) " work, " (it.depth.name()) " depth" }
                    } }
                }
                @for it in recurrences(figures) { dt { "recurrence" } dd { code { (it.text) } } }
            }
        }
        @for remark in remarks(function) { p.remark { (text::printable(&remark)) } }
        @for it in &function.judgements { div class={ "claim " (verdict(it)) } {
            (text::printable(&headline(it)))
            @if let Some(table) = counts(it) { (table.html()) }
            @if let Some(line) = excess(it) { (text::printable(&line)) }
        } }
        @if let Ok(figures) = &function.figures {
            figure aria-label="Work and depth at each size" { (PreEscaped(plot(figures).svg(PLOT_WIDTH))) }
        }
    } }
}

fn plot(figures: &Figures) -> Plot {
    let mut plot = Plot::new("Cost of one call", Axis::log("n"), Axis::log("instructions"));
    let mut draw = |case: &Case, measure: Measure, label: &str, style| {
        let colour = if measure == Measure::Work { Colour::BLUE } else { Colour::ORANGE };
        let counts: Vec<(f64, f64)> =
            case.points.iter().map(|it| (it.n as f64, measure.of(it.cost) as f64)).collect();
        // The curve leaves out the smallest third of the sizes, where lower-order terms matter.
        if let Some((class, &(last, top))) = case.fit(measure).class().zip(counts.last()) {
            let first = counts[counts.len() / 3].0;
            let sizes = (0..=CURVE_SEGMENTS)
                .map(|at| first * (last / first).powf(f64::from(at) / f64::from(CURVE_SEGMENTS)));
            plot.add(
                "",
                colour,
                SeriesStyle::Thin,
                sizes.map(|n| (n, top * (class.ln_at(n) - class.ln_at(last)).exp())),
            );
        }
        plot.add(label, colour, style, counts);
    };
    let is_sequential =
        |case: &Case| case.points.iter().all(|it| it.cost.work.0 == it.cost.depth.0);
    let [work, depth] = Measure::BOTH.map(|measure| figures.worst_for(measure));
    if figures.worse().len() == 2 && work.input() == depth.input() && is_sequential(work) {
        draw(work, Measure::Work, "worst case", SeriesStyle::Rings);
    } else {
        for it in figures.worse().into_iter().rev() {
            draw(
                figures.worst_for(it),
                it,
                &format!("worst {}", measure_name(it)),
                SeriesStyle::Rings,
            );
        }
    }
    let typical = &figures.typical;
    if is_sequential(typical) {
        draw(typical, Measure::Work, "work and depth", SeriesStyle::Dots);
    } else {
        Measure::BOTH
            .into_iter()
            .for_each(|it| draw(typical, it, measure_name(it), SeriesStyle::Dots));
    }
    plot
}
