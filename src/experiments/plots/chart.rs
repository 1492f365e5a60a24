//! Charts with axes and a legend, stacked in one picture.

use crate::base::text::{markup, shortened};

const LEFT: f64 = 80.0;
const WIDTH: f64 = 600.0;
const TOP: f64 = 40.0;
const HEIGHT: f64 = 320.0;
const LEGEND_ROW: f64 = 18.0;
const LEGEND_CHARACTERS: usize = 80;
const COLOURS: [&str; 8] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#8c564b"];
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "9 3 2 3"];

pub(super) fn colour(series: usize) -> &'static str {
    COLOURS[series % COLOURS.len()]
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = markup(content);
    format!("<text x='{x:.1}' y='{y:.1}' {attributes}>{content}</text>\n")
}

pub(super) struct Axis {
    title: &'static str,
    is_log: bool,
    /// The ends, as exponents on a log axis.
    low: f64,
    high: f64,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Whole decades around the values.
    pub(super) fn log(title: &'static str, values: impl Iterator<Item = f64>) -> Axis {
        let exponents = values.map(|value| value.clamp(1e-6, 1e15).log10());
        let (low, high) = exponents.map(|e| (e, e)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let (low, high) = (low.floor(), high.ceil().max(low.floor() + 1.0));
        let factors: &[f64] = if high - low <= 2.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let decade = |exponent: i32| {
            let values = factors.iter().map(move |factor| factor * 10f64.powi(exponent));
            values.map(move |value| (value, format!("{value:.*}", (-exponent).max(0) as usize)))
        };
        let ticks = (low as i32..=high as i32).flat_map(decade).take((high - low) as usize * factors.len() + 1);
        Axis { title, is_log: true, low, high, ticks: ticks.collect() }
    }

    /// From zero, in round steps of at least `finest`.
    pub(super) fn linear(title: &'static str, largest: f64, finest: f64) -> Axis {
        let rough = (largest.min(1e15) / 8.0).max(finest);
        let unit = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|factor| factor * unit).into_iter().find(|&s| s >= rough).unwrap_or(10.0 * unit);
        let (steps, digits) = ((largest / step).ceil().clamp(1.0, 10.0), (-step.log10().floor()).max(0.0) as usize);
        let ticks = (0..=steps as u32).map(|i| f64::from(i) * step).map(|at| (at, format!("{at:.digits$}"))).collect();
        Axis { title, is_log: false, low: 0.0, high: steps * step, ticks }
    }

    /// Numbered rows, of which row `n` is centred on `n`.
    pub(super) fn rows(title: &'static str, count: usize) -> Axis {
        let ticks = (0..count).step_by(count / 16 + 1).map(|row| (row as f64, row.to_string())).collect();
        Axis { title, is_log: false, low: -0.5, high: count as f64 - 0.5, ticks }
    }

    fn fraction(&self, value: f64) -> f64 {
        let value = if self.is_log { value.max(1e-6).log10() } else { value };
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Dot,
    Ring,
    /// A lower bound, which the line does not join.
    Cross,
}

pub(super) struct Series {
    pub(super) name: String,
    pub(super) points: Vec<(f64, f64, Mark)>,
}

pub(super) fn points(series: &[Series]) -> impl Iterator<Item = &(f64, f64, Mark)> {
    series.iter().flat_map(|series| &series.points)
}

pub(super) struct Chart {
    x: Axis,
    y: Axis,
    body: String,
    legend_rows: usize,
    legend_width: usize,
}

impl Chart {
    pub(super) fn new(title: &str, x: Axis, y: Axis) -> Chart {
        let mut chart = Chart { x, y, body: String::new(), legend_rows: 0, legend_width: 0 };
        let (mut body, bottom) = (text(LEFT, TOP - 14.0, "font-size='14' font-weight='bold'", title), TOP + HEIGHT);
        for (value, label) in &chart.x.ticks {
            let x = chart.place(*value, 0.0).0;
            body += &format!("<path d='M{x:.1} {TOP}V{bottom}' stroke='#ddd'/>\n");
            body += &text(x, bottom + 17.0, "text-anchor='middle'", label);
        }
        for (value, label) in &chart.y.ticks {
            let y = chart.place(0.0, *value).1;
            body += &format!("<path d='M{LEFT} {y:.1}h{WIDTH}' stroke='#ddd'/>\n");
            body += &text(LEFT - 7.0, y + 4.0, "text-anchor='end'", label);
        }
        body += &format!("<rect x='{LEFT}' y='{TOP}' width='{WIDTH}' height='{HEIGHT}' fill='none' stroke='#555'/>\n");
        body += &text(LEFT + WIDTH / 2.0, bottom + 38.0, "text-anchor='middle'", chart.x.title);
        body += &text(-TOP - HEIGHT / 2.0, 16.0, "text-anchor='middle' transform='rotate(-90)'", chart.y.title);
        chart.body = body;
        chart
    }

    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (LEFT + WIDTH * self.x.fraction(x), TOP + HEIGHT * (1.0 - self.y.fraction(y)))
    }

    /// Adds a row to the legend, and gives the middle of its sample.
    fn legend_row(&mut self, name: &str) -> (f64, f64) {
        let (x, y) = (LEFT + WIDTH + 32.0, TOP + 8.0 + LEGEND_ROW * self.legend_rows as f64);
        let name = shortened(name, LEGEND_CHARACTERS);
        self.body += &text(x + 20.0, y + 4.0, "", &name);
        self.legend_rows += 1;
        self.legend_width = self.legend_width.max(unicode_width::UnicodeWidthStr::width(&*name));
        (x, y)
    }

    fn mark(&mut self, (x, y): (f64, f64), mark: Mark, colour: &str) {
        self.body += &match mark {
            Mark::Dot => format!("<circle cx='{x:.1}' cy='{y:.1}' r='3' fill='{colour}'/>\n"),
            Mark::Ring => {
                format!("<circle cx='{x:.1}' cy='{y:.1}' r='5' fill='white' stroke='{colour}' stroke-width='2'/>\n")
            }
            Mark::Cross => format!("<path d='M{x:.1} {y:.1}m-4-4l8 8m0-8l-8 8' stroke='{colour}' stroke-width='2'/>\n"),
        };
    }

    /// `meanings` explains the marks; only those in use are listed.
    pub(super) fn lines(mut self, all: &[Series], meanings: &[(Mark, &str)]) -> Chart {
        for (number, series) in all.iter().enumerate() {
            let (colour, dashes) = (colour(number), DASHES[number / COLOURS.len() % DASHES.len()]);
            let style = format!("fill='none' stroke='{colour}' stroke-width='1.6' stroke-dasharray='{dashes}'");
            let joined = series.points.iter().filter(|point| point.2 != Mark::Cross).map(|&(x, y, _)| self.place(x, y));
            let path: String = joined.map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
            let (x, y) = self.legend_row(&series.name);
            self.body += &format!("<polyline points='{path}' {style}/>\n<path d='M{} {y}h28' {style}/>\n", x - 14.0);
            series.points.iter().for_each(|&(x, y, mark)| self.mark(self.place(x, y), mark, colour));
        }
        for &(mark, meaning) in meanings.iter().filter(|(mark, _)| points(all).any(|point| point.2 == *mark)) {
            let sample = self.legend_row(meaning);
            self.mark(sample, mark, "#777");
        }
        self
    }

    /// Bars from a start to an end in a row, with one entry in the legend.
    pub(super) fn bars(&mut self, name: &str, style: &str, bars: impl Iterator<Item = (f64, f64, f64)>) {
        let (x, y) = self.legend_row(name);
        let mut path = format!("M{} {}h28v10h-28z", x - 14.0, y - 5.0);
        for (start, end, row) in bars {
            let ((left, top), (right, bottom)) = (self.place(start, row + 0.4), self.place(end, row - 0.4));
            path += &format!("M{left:.2} {top:.1}H{right:.2}V{bottom:.1}H{left:.2}z");
        }
        self.body += &format!("<path d='{path}' {style}/>\n");
    }
}

pub(super) fn picture(charts: &[Chart]) -> String {
    let (mut body, mut height) = (String::new(), 0.0);
    for chart in charts {
        body += &format!("<g transform='translate(0 {height})'>\n{}</g>\n", chart.body);
        height += TOP + (HEIGHT + 52.0).max(LEGEND_ROW * (chart.legend_rows + 1) as f64);
    }
    let width = LEFT + WIDTH + 64.0 + 7.0 * charts.iter().map(|chart| chart.legend_width).max().unwrap_or(0) as f64;
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
         font-family='sans-serif' font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n"
    )
}
