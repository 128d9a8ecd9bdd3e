//! One table, written for the terminal, Markdown, HTML or CSV.

use maud::{Markup, html};

use super::{format, text};

/// Text longer than this may wrap on a page.
const LONG: usize = 28;

/// A last column that has to be cut keeps this many characters, or goes on a line of its own.
const LEAST_SHOWN: usize = 24;
const GAP: &str = "  ";

/// Numbers are rounded and aligned right for people, and written in full in CSV.
#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    /// `file:line`, which may lose its folder to fit.
    Place(String),
    /// The name of a workload, linked to its report in the folder of that name.
    Report(String),
    Count(u64),
    Real(f64),
    Seconds(f64),
    Bytes(u64),
    /// A fraction of 1.
    Share(f64),
    Empty,
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Cell {
        Cell::Text(text.into())
    }

    fn shown(&self) -> String {
        match *self {
            Cell::Text(ref text) | Cell::Place(ref text) | Cell::Report(ref text) => {
                text::printable(text)
            }
            Cell::Count(number) => format::count(number),
            Cell::Real(number) => format::real(number),
            Cell::Seconds(seconds) => format::seconds(seconds),
            Cell::Bytes(bytes) => format::bytes(bytes),
            Cell::Share(fraction) => format::share(fraction),
            Cell::Empty => String::new(),
        }
    }

    fn exact(&self) -> String {
        match self {
            Cell::Text(text) | Cell::Place(text) | Cell::Report(text) => text::spreadsheet(text),
            Cell::Count(number) | Cell::Bytes(number) => number.to_string(),
            Cell::Real(number) | Cell::Seconds(number) | Cell::Share(number) => number.to_string(),
            Cell::Empty => String::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    headings: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(headings: impl IntoIterator<Item = impl Into<String>>) -> Table {
        Table { headings: headings.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row. It is cut to the number of headings, or filled with empty cells.
    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let mut cells: Vec<Cell> = cells.into_iter().collect();
        cells.resize(self.headings.len(), Cell::Empty);
        self.rows.push(cells);
    }

    /// For each column, whether it holds numbers.
    fn numeric(&self) -> Vec<bool> {
        let is_number = |cell: &Cell| {
            !matches!(cell, Cell::Text(_) | Cell::Place(_) | Cell::Report(_) | Cell::Empty)
        };
        (0..self.headings.len()).map(|at| self.rows.iter().any(|row| is_number(&row[at]))).collect()
    }

    /// The headings, and then the rows.
    fn lines(&self, write: impl Fn(&Cell) -> String) -> Vec<Vec<String>> {
        let headings = self.headings.iter().map(|heading| write(&Cell::text(heading))).collect();
        let rows = self.rows.iter().map(|row| row.iter().map(&write).collect());
        std::iter::once(headings).chain(rows).collect()
    }

    pub fn text(&self) -> String {
        aligned(&self.lines(Cell::shown), &self.numeric())
            .into_iter()
            .map(|line| line + "\n")
            .collect()
    }

    /// As `text`, in so many columns. Places lose their folders first. Then the last column, if it is
    /// text, is cut or goes under its row; and then the first loses its start. No number changes.
    pub fn text_within(&self, most: usize) -> String {
        let (mut lines, mut numeric) = (self.lines(Cell::shown), self.numeric());
        if total(&widths(&lines)) > most {
            lines = self.lines(|cell| match (cell, cell.shown()) {
                (Cell::Place(_), label) => label.rsplit('/').next().unwrap_or_default().to_owned(),
                (_, shown) => shown,
            });
        }
        let (all, last) = (widths(&lines), numeric.len() - 1);
        let mut beneath = Vec::new();
        if total(&all) > most && !numeric[last] {
            let room = (most + all[last]).saturating_sub(total(&all));
            let has_places = self.rows.iter().any(|row| matches!(row[last], Cell::Place(_)));
            if room >= LEAST_SHOWN && !has_places {
                lines.iter_mut().for_each(|line| line[last] = text::shorten(&line[last], room));
            } else {
                beneath = lines.iter_mut().filter_map(Vec::pop).collect();
                numeric.pop();
            }
        }
        let left = widths(&lines);
        let room = (most + left[0]).saturating_sub(total(&left));
        for line in &mut lines {
            let reversed: String = line[0].chars().rev().collect();
            line[0] = text::shorten(&reversed, room).chars().rev().collect();
        }
        let mut shown = String::new();
        for (at, line) in aligned(&lines, &numeric).into_iter().enumerate() {
            shown += &format!("{line}\n");
            if let Some(more) = beneath.get(at).filter(|more| at > 0 && !more.is_empty()) {
                shown += &format!("{}\n", text::shorten(&format!("{GAP}{GAP}{more}"), most));
            }
        }
        shown
    }

    pub fn markdown(&self) -> String {
        let mut lines = self.lines(|cell| match (cell, text::markdown(&cell.shown())) {
            (Cell::Report(_), name) => format!("[{name}]({name}/report.md)"),
            (_, shown) => shown,
        });
        let rule = |numeric| if numeric { "--:" } else { "---" }.to_owned();
        lines.insert(1, self.numeric().into_iter().map(rule).collect());
        lines.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect()
    }

    pub fn html(&self) -> Markup {
        let numeric = self.numeric();
        let write = |cell: &Cell| {
            html! { @match cell {
                Cell::Report(name) => a href={ "./" (name) "/report.html" } { (cell.shown()) },
                _ => (cell.shown()),
            } }
        };
        html! {
            div.scroll { table {
                thead { tr { @for (heading, &number) in self.headings.iter().zip(&numeric) {
                    th.number[number] { (text::printable(heading)) }
                } } }
                tbody { @for row in &self.rows { tr {
                    @for (cell, &number) in row.iter().zip(&numeric) {
                        td.number[number].long[matches!(cell, Cell::Text(text) | Cell::Place(text) if text.len() > LONG)] { (write(cell)) }
                    }
                } } }
            } }
        }
    }

    pub fn csv(&self) -> String {
        let mut bytes = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut bytes);
        for line in self.lines(Cell::exact) {
            writer.write_record(line).expect("rows are of one length, and memory takes any write");
        }
        drop(writer);
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

fn widths(lines: &[Vec<String>]) -> Vec<usize> {
    let width = |at: usize| lines.iter().map(|line| line[at].chars().count()).max();
    (0..lines[0].len()).filter_map(width).collect()
}

fn total(widths: &[usize]) -> usize {
    widths.iter().sum::<usize>() + GAP.len() * widths.len().saturating_sub(1)
}

fn aligned(lines: &[Vec<String>], numeric: &[bool]) -> Vec<String> {
    let widths = widths(lines);
    let pad = |(at, cell): (usize, &String)| {
        let gap = " ".repeat(widths[at] - cell.chars().count());
        if numeric[at] { gap + cell } else { format!("{cell}{gap}") }
    };
    let padded = lines.iter().map(|line| line.iter().enumerate().map(pad).collect::<Vec<_>>());
    padded.map(|cells| cells.join(GAP).trim_end().to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table() -> Table {
        let mut table = Table::new(["name", "work"]);
        table.row([Cell::text("=a|<b>,c"), Cell::Count(12345)]);
        table.row([Cell::text("f")]);
        table
    }

    #[test]
    fn numbers_align_right() {
        assert_eq!(table().text(), "name        work\n=a|<b>,c  12,345\nf\n");
    }

    #[test]
    fn a_wide_table_gives_up_folders_then_text_and_never_digits() {
        let mut table = Table::new(["line", "work", "source"]);
        let source = "val total = List.foldl (op +) 0 numbers";
        table.row([Cell::Place("src/sum.sml:7".into()), Cell::Count(12345), Cell::text(source)]);
        let row = |most| table.text_within(most).split_once('\n').unwrap().1.to_owned();
        assert_eq!(table.text_within(62), table.text());
        assert_eq!(row(61), format!("sum.sml:7  12,345  {source}\n"));
        assert_eq!(row(44), "sum.sml:7  12,345  val total = List.foldl (…\n");
        assert_eq!(row(15), "….sml:7  12,345\n    val total …\n");
    }

    #[test]
    fn every_format_keeps_names_as_text() {
        assert_eq!(table().csv(), "name,work\n\"'=a|<b>,c\",12345\nf,\n");
        assert!(table().markdown().contains("| =a\\|&lt;b&gt;,c | 12,345 |"));
        assert!(table().html().into_string().contains("=a|&lt;b&gt;,c"));
    }
}
