//! A bar for each run, divided among the strengths.

use super::canvas::Canvas;
use super::frame::Frame;
use super::scale::Scale;
use super::ticks::{self, Tick};
use super::{Chart, Style, csv_line};

/// One part of every bar.
pub(crate) struct Layer {
    pub(crate) label: String,
    pub(crate) column: String,
    pub(crate) style: Style,
    /// In the order of [`Stack::runs`].
    pub(crate) shares: Vec<f64>,
}

/// Layers are stacked in the legend's order and set apart by white, so colour is not needed.
pub(crate) struct Stack {
    pub(crate) subject: String,
    pub(crate) runs: Vec<u32>,
    pub(crate) layers: Vec<Layer>,
}

impl Chart for Stack {
    fn to_svg(&self, title: &str) -> String {
        let tick = |(bar, run): (usize, &u32)| Tick {
            value: bar as f64,
            label: run.to_string(),
        };
        let ticks = self.runs.iter().enumerate().map(tick).collect();
        let x = Scale::linear(-0.7, self.runs.len() as f64 - 0.3, ticks);
        let frame = Frame::new(
            x,
            Scale::linear(0.0, 1.0, ticks::linear(0.0, 1.0, 0.2)),
            0.0,
        );
        let mut canvas = Canvas::default();
        let mut heights = vec![0.0; self.runs.len()];
        for layer in &self.layers {
            let mut boxes = Vec::new();
            for (bar, (height, &share)) in heights.iter_mut().zip(&layer.shares).enumerate() {
                let (left, bottom) = frame.position(bar as f64 - 0.42, *height);
                *height += share;
                let (right, top) = frame.position(bar as f64 + 0.42, *height);
                let separation = ((bottom - top) / 4.0).min(0.7);
                boxes.extend((share > 0.0).then_some([(left, bottom), (right, top + separation)]));
            }
            canvas.named(&layer.label, |canvas| {
                canvas.boxes(layer.style.colour, boxes)
            });
        }
        frame.draw_axes(&mut canvas, ["Run", "Probability, stacked"], &self.subject);
        let labels: Vec<&str> = self
            .layers
            .iter()
            .map(|layer| layer.label.as_str())
            .collect();
        let height = frame
            .legend()
            .draw(&mut canvas, &labels, |canvas, index, (x, y)| {
                let sample = [(x - 4.0, y - 5.0), (x + 10.0, y + 5.0)];
                canvas.boxes(self.layers[index].style.colour, [sample]);
            });
        canvas.finish(height, title)
    }

    fn to_csv(&self) -> String {
        let columns = self.layers.iter().map(|layer| layer.column.as_str());
        let mut csv = ["run"]
            .into_iter()
            .chain(columns)
            .collect::<Vec<_>>()
            .join(",")
            + "\n";
        for (bar, &run) in self.runs.iter().enumerate() {
            let shares = self.layers.iter().map(|layer| layer.shares[bar]);
            csv += &csv_line([f64::from(run)].into_iter().chain(shares));
        }
        csv
    }
}
