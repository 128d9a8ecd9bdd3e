//! Plots in one style: described here, and drawn as SVG at any width.

mod axis;
mod draw;
mod flame;

pub use axis::Axis;
pub use flame::flame;

/// The width of a plot in a file of its own, in pixels.
pub const WIDTH: u32 = 720;

/// The first six can be told apart by readers who confuse red and green.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u8, pub u8, pub u8);

impl Colour {
    pub const BLUE: Colour = Colour(0x1f, 0x66, 0xb5);
    pub const ORANGE: Colour = Colour(0xd9, 0x62, 0x0b);
    pub const GREEN: Colour = Colour(0x0b, 0x8f, 0x6b);
    pub const PURPLE: Colour = Colour(0xa6, 0x55, 0x9e);
    pub const GOLD: Colour = Colour(0xc2, 0x95, 0x00);
    pub const SKY: Colour = Colour(0x4d, 0xa8, 0xdc);
    pub const RED: Colour = Colour(0xa3, 0x16, 0x2e);
    pub const BROWN: Colour = Colour(0x5c, 0x40, 0x22);
    pub const GREY: Colour = Colour(0x6b, 0x76, 0x84);

    /// The colour for one of several like series.
    pub fn nth(index: usize) -> Colour {
        let colours = [
            Colour::BLUE,
            Colour::ORANGE,
            Colour::GREEN,
            Colour::PURPLE,
            Colour::GOLD,
            Colour::SKY,
        ];
        colours[index % colours.len()]
    }
}

/// How a series is drawn. Keep `Dots` for what was measured or counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SeriesStyle {
    Line,
    Thin,
    Dashed,
    /// With a bar from `low` to `high`, where those differ.
    Dots,
    /// As `Dots`, but hollow.
    Rings,
    /// Shades from `low` to `high`.
    Band,
    /// As `Band`, but opaque.
    Solid,
    /// A stroke from `low` to `high` at each point.
    Ticks,
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Point {
        Point { x, y, low: y, high: y }
    }
}

impl Point {
    /// A slice of a band.
    pub fn between(x: f64, low: f64, high: f64) -> Point {
        Point { x, y: high, low, high }
    }
}

#[derive(Clone, Debug)]
struct Series {
    label: String,
    colour: Colour,
    mark: SeriesStyle,
    points: Vec<Point>,
}

#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    /// A vertical line, and its label.
    rule: Option<(f64, String)>,
    /// Words beside points.
    tags: Vec<(f64, f64, String)>,
}

impl Plot {
    pub fn new(title: &str, x: Axis, y: Axis) -> Plot {
        Plot { title: title.to_owned(), x, y, series: Vec::new(), rule: None, tags: Vec::new() }
    }

    /// Draws a series over the earlier ones. One with no label stays out of the legend.
    pub fn add(
        &mut self,
        label: &str,
        colour: Colour,
        mark: SeriesStyle,
        points: impl IntoIterator<Item = impl Into<Point>>,
    ) {
        let fits = |p: &Point| {
            self.x.admits(p.x) && [p.y, p.low, p.high].iter().all(|&y| self.y.admits(y))
        };
        let points: Vec<Point> = points.into_iter().map(Into::into).filter(fits).collect();
        if !points.is_empty() {
            self.series.push(Series { label: label.to_owned(), colour, mark, points });
        }
    }

    /// Marks a place on the horizontal axis.
    pub fn rule(&mut self, x: f64, label: &str) {
        self.rule = self.x.admits(x).then(|| (x, label.to_owned()));
    }

    /// Names a point.
    pub fn tag(&mut self, x: f64, y: f64, words: &str) {
        if self.x.admits(x) && self.y.admits(y) {
            self.tags.push((x, y, words.to_owned()));
        }
    }

    /// The plot, this many pixels wide. Its text is the same size at any width.
    pub fn svg(&self, width: u32) -> String {
        draw::svg(self, width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_data_and_hostile_words_are_drawn_safely() {
        let mut plot = Plot::new("<script>\u{1}", Axis::log("n"), Axis::log("work"));
        plot.add("a&b", Colour::BLUE, SeriesStyle::Dots, [(0.0, 1.0), (1.0, f64::NAN), (2.0, 5.0)]);
        plot.add("none", Colour::BLUE, SeriesStyle::Line, [(1.0, 0.0)]);
        let svg = plot.svg(WIDTH);
        assert!(svg.contains("&lt;script&gt;\\u{1}") && svg.contains("a&amp;b"));
        assert!(!svg.contains("none\n") && !svg.contains("NaN"));
    }
}
