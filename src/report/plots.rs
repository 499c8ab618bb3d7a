//! The plots of the report, as SVG.

use plotters::prelude::*;

use crate::answer::Answer;
use crate::error::{Error, Result};
use crate::store::LevelStats;

const SIZE: (u32, u32) = (560, 360);
/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115)];
const GRID: RGBColor = RGBColor(228, 228, 228);

type Area<'a> = DrawingArea<SVGBackend<'a>, plotters::coord::Shift>;
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

struct Axes<'a> {
    title: &'a str,
    x: &'a str,
    y: &'a str,
    /// The y values are powers of ten, given by their exponents.
    logarithmic: bool,
}

struct Series<'a> {
    name: &'a str,
    points: Vec<(i32, f64)>,
    as_bars: bool,
}

fn draw(area: &Area, axes: &Axes, series: &[Series]) -> Drawn {
    let points = || series.iter().flat_map(|series| &series.points);
    let right = points().map(|&(x, _)| x).max().unwrap_or(1) + 1;
    let top = points().map(|&(_, y)| y).fold(1.0, f64::max).floor() + 1.0;
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(area)
        .caption(axes.title, ("sans-serif", 20))
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(56)
        .build_cartesian_2d(0.0..f64::from(right), 0.0..top)?;
    let whole = |value: &f64| if value.fract() == 0.0 { value.to_string() } else { String::new() };
    let power =
        |value: &f64| if value.fract() == 0.0 { format!("1e{value}") } else { String::new() };
    (chart.configure_mesh())
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(("sans-serif", 15))
        .x_labels((right as usize + 1).min(14))
        .y_labels((top as usize + 1).min(14))
        .x_label_formatter(&whole)
        .y_label_formatter(if axes.logarithmic { &power } else { &whole })
        .x_desc(axes.x)
        .y_desc(axes.y)
        .draw()?;
    for (number, (series, colour)) in series.iter().zip(COLOURS).enumerate() {
        let points = series.points.iter().map(|&(x, y)| (f64::from(x), y));
        let drawn = if series.as_bars {
            let left = 0.4 * number as f64 - 0.4;
            chart.draw_series(points.map(|(x, y)| {
                Rectangle::new([(x + left, 0.0), (x + left + 0.4, y)], colour.filled())
            }))?
        } else {
            // Later marks are smaller, so that equal values show both.
            chart.draw_series(
                LineSeries::new(points, colour.filled()).point_size(if number == 0 {
                    4
                } else {
                    2
                }),
            )?
        };
        drawn.label(series.name).legend(move |(x, y)| Circle::new((x + 10, y), 4, colour.filled()));
    }
    let mut legend = chart.configure_series_labels();
    // Counts rise late and bounds rise early, which leaves these corners free.
    let corner = if axes.logarithmic {
        SeriesLabelPosition::UpperLeft
    } else {
        SeriesLabelPosition::LowerRight
    };
    legend
        .position(corner)
        .label_font(("sans-serif", 15))
        .background_style(WHITE.mix(0.85))
        .draw()?;
    Ok(area.present()?)
}

fn svg(axes: &Axes, series: &[Series]) -> Result<String> {
    let mut text = String::new();
    let drawn = draw(&SVGBackend::with_string(&mut text, SIZE).into_drawing_area(), axes, series);
    drawn.map_err(|cause| Error::Failed(format!("cannot draw a plot: {cause}")))?;
    Ok(text)
}

fn logarithms(counts: impl Iterator<Item = (usize, Option<u64>)>) -> Vec<(i32, f64)> {
    counts
        .filter_map(|(x, count)| {
            Some((x as i32, (count.filter(|&count| count > 0)? as f64).log10()))
        })
        .collect()
}

pub fn growth(stats: &[LevelStats]) -> Result<String> {
    let line = |name, count: fn(&LevelStats) -> Option<u64>| Series {
        name,
        points: logarithms(stats.iter().map(|row| (row.level, count(row)))),
        as_bars: false,
    };
    let axes = Axes { title: "Growth of the levels", x: "steps", y: "count", logarithmic: true };
    svg(
        &axes,
        &[
            line("programs", |row| row.programs),
            line("integers reached", |row| row.reached),
            line("initial interval", |row| row.initial_interval),
        ],
    )
}

/// The integers with one tau.
pub struct Count {
    pub tau: usize,
    pub all: u64,
    pub in_interval: u64,
}

pub fn distribution(counts: &[Count], interval: u64) -> Result<String> {
    let within = format!("those up to {interval}");
    let all = logarithms(counts.iter().map(|count| (count.tau, Some(count.all))));
    let small = logarithms(counts.iter().map(|count| (count.tau, Some(count.in_interval))));
    let axes =
        Axes { title: "The distribution of tau", x: "tau", y: "integers", logarithmic: true };
    svg(
        &axes,
        &[
            Series { name: "all in the index", points: all, as_bars: true },
            Series { name: &within, points: small, as_bars: true },
        ],
    )
}

pub fn bounds(title: &str, variable: &str, answers: &[Answer]) -> Result<String> {
    let line = |name, bound: fn(&Answer) -> Option<usize>| {
        let point = |answer: &Answer| {
            Some((answer.target.sequence_index(false).try_into().ok()?, bound(answer)? as f64))
        };
        Series { name, points: answers.iter().filter_map(point).collect(), as_bars: false }
    };
    let axes = Axes { title, x: variable, y: "steps", logarithmic: false };
    svg(
        &axes,
        &[
            line("proved lower bound", |answer| Some(answer.lower)),
            line("shortest program known", Answer::upper),
        ],
    )
}
