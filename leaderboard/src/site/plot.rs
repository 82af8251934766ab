//! Line and scatter plots, as SVG inside a page.
//!
//! `plotters` lays out the axes. The marks go on top by hand, because they need tooltips, links
//! and the page's colours, which its SVG cannot carry.

use super::page::{Html, PageError, escape, put};
use plotters::prelude::*;
use std::fmt::Write;
use std::ops::Range;

const WIDTH: i32 = 1200;
const HEIGHT: i32 = 760;
/// The style has this many colours for series.
const COLOURS: usize = 8;
/// A line with more points than this has no dots.
const MOST_DOTS: usize = 40;
/// The room that a character of a point's label takes.
const LABEL_CHARACTER: (i32, i32) = (14, 30);

/// One axis of a [`Plot`]. It covers the data.
#[derive(Clone, Debug)]
pub struct Axis {
    label: String,
    scale: Scale,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    Linear,
    Ordinal,
    Log,
}

impl Axis {
    /// Even steps.
    pub fn linear(label: impl Into<String>) -> Self {
        let label = label.into();
        Self {
            label,
            scale: Scale::Linear,
        }
    }

    /// Even steps, of which only whole numbers are labelled.
    pub fn ordinal(label: impl Into<String>) -> Self {
        Self {
            scale: Scale::Ordinal,
            ..Self::linear(label)
        }
    }

    /// Powers of two. Values of 0 or less are left out.
    pub fn log(label: impl Into<String>) -> Self {
        Self {
            scale: Scale::Log,
            ..Self::linear(label)
        }
    }

    fn place(&self, value: f64) -> f64 {
        if self.scale == Scale::Log {
            value.log2()
        } else {
            value
        }
    }

    /// The range that holds these places, and how many ticks suit it.
    fn cover(&self, places: impl Iterator<Item = f64>) -> (Range<f64>, usize) {
        let (low, high) = places
            .map(|place| (place, place))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        if self.scale == Scale::Log {
            let (low, high) = (low.floor() - 0.3, high.ceil() + 0.3);
            return (low..high, ((high - low) as usize + 1).min(10));
        }
        let span = high - low;
        let margin = if span > high.abs() * 1e-9 {
            span * 0.07
        } else {
            (high.abs() * 0.1).max(0.5)
        };
        (low - margin..high + margin, 8)
    }

    fn tick(&self, place: f64) -> String {
        let value = match self.scale {
            Scale::Log if place < -3.0 => return format!("1/{}", (-place).exp2().round()),
            Scale::Log => place.exp2(),
            Scale::Ordinal if (place - place.round()).abs() > 1e-6 => return String::new(),
            Scale::Linear | Scale::Ordinal => place,
        };
        match (value * 1e6).round() / 1e6 + 0.0 {
            value if value.abs() >= 1e6 => format!("{}M", value / 1e6),
            value => value.to_string(),
        }
    }
}

/// One line of a plot.
#[derive(Clone, Debug)]
pub struct Series {
    name: String,
    points: Vec<(f64, f64)>,
    notes: Vec<String>,
}

impl Series {
    /// A line through these points, in order.
    pub fn new(name: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self {
            name: name.into(),
            points,
            notes: Vec::new(),
        }
    }

    /// Gives each point a tooltip.
    pub fn with_notes(self, notes: Vec<String>) -> Self {
        Self { notes, ..self }
    }
}

/// One point of a scatter plot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// Its label.
    pub name: String,
    /// Where it is.
    pub at: (f64, f64),
    /// Its tooltip.
    pub note: String,
    /// The page beside this one to which it leads.
    pub page: Option<String>,
    /// It is drawn as a ring, to show doubt.
    pub hollow: bool,
}

impl Point {
    /// A plain point.
    pub fn new(name: impl Into<String>, x: f64, y: f64) -> Self {
        let name = name.into();
        Self {
            note: format!("{name}: {x:.2}, {y:.4}"),
            name,
            at: (x, y),
            page: None,
            hollow: false,
        }
    }
}

/// The indices, from the left, of the points that no other beats, where less is better on both axes.
pub fn pareto_front(points: &[(f64, f64)]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| {
        points[a]
            .0
            .total_cmp(&points[b].0)
            .then(points[a].1.total_cmp(&points[b].1))
    });
    let mut last = (f64::NAN, f64::INFINITY);
    order.retain(|&at| {
        let stands = points[at].1 < last.1 || points[at] == last;
        if stands {
            last = points[at];
        }
        stands
    });
    order
}

type Pixel = (i32, i32);

/// Two axes, on which lines or points are drawn.
#[derive(Clone, Debug)]
pub struct Plot {
    x: Axis,
    y: Axis,
    level: Option<f64>,
}

impl Plot {
    /// A plot with these axes.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, level: None }
    }

    /// Adds a dashed line across the plot at this height.
    pub fn with_level(self, level: f64) -> Self {
        Self {
            level: Some(level),
            ..self
        }
    }

    /// The start of a figure with its axes, and where each point falls, if it can be shown.
    fn frame(&self, points: &[(f64, f64)]) -> Result<(String, Vec<Option<Pixel>>), PageError> {
        let place = |&(x, y): &(f64, f64)| {
            Some((self.x.place(x), self.y.place(y))).filter(|(x, y)| x.is_finite() && y.is_finite())
        };
        let places: Vec<_> = points.iter().map(place).collect();
        let level = self
            .level
            .map(|level| self.y.place(level))
            .filter(|level| level.is_finite());
        let (across, x_ticks) = self.x.cover(places.iter().flatten().map(|place| place.0));
        let (up, y_ticks) = self
            .y
            .cover(places.iter().flatten().map(|place| place.1).chain(level));
        let failed = |error: DrawingAreaErrorKind<_>| PageError::Plot(error.to_string());

        let mut axes = String::new();
        let area =
            SVGBackend::with_string(&mut axes, (WIDTH as u32, HEIGHT as u32)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .margin_right(40)
            .x_label_area_size(100)
            .y_label_area_size(140)
            .build_cartesian_2d(across.clone(), up)
            .map_err(failed)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(x_ticks)
            .y_labels(y_ticks)
            .x_label_formatter(&|&place| self.x.tick(place))
            .y_label_formatter(&|&place| self.y.tick(place))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .label_style(("sans-serif", 30))
            .set_all_tick_mark_size(8)
            .draw()
            .map_err(failed)?;
        let pixels = places
            .iter()
            .map(|place| Some(chart.backend_coord(&(*place)?)))
            .collect();
        let level =
            level.map(|level| [across.start, across.end].map(|x| chart.backend_coord(&(x, level))));
        area.present().map_err(failed)?;
        drop((chart, area));

        let inside = axes
            .split_once('>')
            .map_or("", |(_, rest)| rest.trim_end().trim_end_matches("</svg>"));
        let about = escape(&format!("{} against {}", self.y.label, self.x.label));
        let mut out = format!(
            "<figure class=\"plot\"><svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"group\" aria-label=\"{about}\"><g class=\"axes\">{inside}</g>"
        );
        if let Some(ends) = level {
            out += &polyline("level", ends);
        }
        Ok((out, pixels))
    }

    /// Draws a line for each series, with a legend.
    pub fn lines(&self, series: &[Series]) -> Result<Html, PageError> {
        let all: Vec<_> = series
            .iter()
            .flat_map(|line| line.points.iter().copied())
            .collect();
        let (mut out, pixels) = self.frame(&all)?;
        let mut pixels = pixels.into_iter();
        let mut legend = String::new();
        for (at, line) in series.iter().enumerate() {
            let (name, class) = (
                escape(&line.name),
                format!("s{} d{}", at % COLOURS, at / COLOURS % 3),
            );
            let own: Vec<_> = pixels.by_ref().take(line.points.len()).collect();
            put!(
                out,
                "<g class=\"series {class}\"><title>{name}</title>{}",
                polyline("line", own.iter().flatten().copied())
            );
            for (at, pixel) in own.iter().enumerate().filter(|_| own.len() <= MOST_DOTS) {
                let (x, y) = line.points[at];
                let note = line
                    .notes
                    .get(at)
                    .cloned()
                    .unwrap_or_else(|| format!("{}: {x}, {y:.4}", line.name));
                out.extend(pixel.map(|pixel| dot("dot", pixel, 7, &note)));
            }
            out += "</g>";
            put!(legend, "<span class=\"key {class}\">{name}</span>");
        }
        Ok(Html(format!(
            "{out}</svg><figcaption>{legend}</figcaption></figure>"
        )))
    }

    /// Draws points and their Pareto front, and labels those on the front where there is room.
    pub fn scatter(&self, points: &[Point]) -> Result<Html, PageError> {
        let positions: Vec<_> = points.iter().map(|point| point.at).collect();
        let (mut out, pixels) = self.frame(&positions)?;
        let front = pareto_front(&positions);
        let corners: Vec<Pixel> = front.iter().filter_map(|&at| pixels[at]).collect();
        let steps = corners
            .windows(2)
            .flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]);
        out += &polyline("front", steps);

        let mut order: Vec<usize> = (0..points.len()).filter(|at| !front.contains(at)).collect();
        let others = order.len();
        order.extend(&front);
        for (drawn, &at) in order.iter().enumerate() {
            let (point, Some(pixel)) = (&points[at], pixels[at]) else {
                continue;
            };
            let (class, radius) = if drawn < others {
                ("other", 8)
            } else {
                ("best", 11)
            };
            let mark = dot(
                &format!("{class}{}", if point.hollow { " hollow" } else { "" }),
                pixel,
                radius,
                &point.note,
            );
            match &point.page {
                Some(page) => put!(out, "<a href=\"./{}\">{mark}</a>", escape(page)),
                None => out += &mark,
            }
        }
        let mut taken: Vec<_> = pixels
            .iter()
            .flatten()
            .map(|&(x, y)| (x - 8..x + 8, y - 8..y + 8))
            .collect();
        // The best come first, and the rest only where the plot is sparse.
        let labelled = if points.len() <= 16 {
            points.len()
        } else {
            front.len()
        };
        for &at in order.iter().rev().take(labelled) {
            out.extend(pixels[at].and_then(|pixel| label(&points[at].name, pixel, &mut taken)));
        }
        Ok(Html(
            out + "</svg><figcaption><span class=\"key s0\">Pareto front</span></figcaption></figure>",
        ))
    }
}

fn polyline(class: &str, pixels: impl IntoIterator<Item = Pixel>) -> String {
    let mut out = format!("<polyline class=\"{class}\" points=\"");
    for (x, y) in pixels {
        put!(out, "{x},{y} ");
    }
    out + "\"/>"
}

fn dot(class: &str, (x, y): Pixel, radius: i32, note: &str) -> String {
    format!(
        "<circle class=\"{class}\" cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"><title>{}</title></circle>",
        escape(note)
    )
}

/// Puts a name at the first free corner of its point. Below a front, on the left, is always empty.
fn label(name: &str, (x, y): Pixel, taken: &mut Vec<(Range<i32>, Range<i32>)>) -> Option<String> {
    let (width, height) = (
        LABEL_CHARACTER.0 * name.chars().count() as i32,
        LABEL_CHARACTER.1,
    );
    let meets = |a: &Range<i32>, b: &Range<i32>| a.start < b.end && b.start < a.end;
    let corners = [
        ("end", 6),
        ("start", -height - 6),
        ("end", -height - 6),
        ("start", 6),
    ];
    corners.into_iter().find_map(|(anchor, down)| {
        let (at, across) = match anchor {
            "end" => (x - 12, x - 12 - width..x - 12),
            _ => (x + 12, x + 12..x + 12 + width),
        };
        let rows = y + down..y + down + height;
        let fits = across.start > 155 && across.end < WIDTH && rows.start > 0 && rows.end < HEIGHT - 112;
        (fits && !taken.iter().any(|other| meets(&other.0, &across) && meets(&other.1, &rows))).then(|| {
            let baseline = rows.end - 8;
            taken.push((across, rows));
            format!("<text class=\"name\" x=\"{at}\" y=\"{baseline}\" text-anchor=\"{anchor}\">{}</text>", escape(name))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_holds_exactly_the_unbeaten_points() {
        let points = [
            (4.0, 2.0),
            (1.0, 5.0),
            (2.0, 5.0),
            (2.0, 3.0),
            (4.0, 2.0),
            (4.0, 2.5),
            (8.0, 2.0),
        ];
        assert_eq!(pareto_front(&points), [1, 3, 0, 4]);
    }

    #[test]
    fn what_cannot_be_placed_is_left_out() {
        let plot = Plot::new(Axis::log("<x>"), Axis::linear("y"));
        let points = [(0.0, 1.0), (1.0, f64::NAN), (2.0, 1.0)].map(|(x, y)| Point::new("p", x, y));
        let svg = plot.scatter(&points).unwrap().0;
        assert_eq!(
            (svg.matches("<circle").count(), svg.contains("<x>")),
            (1, false)
        );
        assert!(!plot.lines(&[]).unwrap().0.contains("<circle"));
    }
}
