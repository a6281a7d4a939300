//! Random numbers whose bits are the same on every platform and in every release.
//!
//! Only raw words are taken from `rand`: its distributions may change between its releases, and may
//! call the platform's `exp` and `ln`.

use std::sync::LazyLock;

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

use crate::cancellation::stop_if_cancelled;

/// One of the 2⁶⁴ independent streams of a key.
pub(crate) struct Stream(ChaCha8Rng);

impl Stream {
    pub(crate) fn new(key: [u64; 4], stream: u64) -> Self {
        let mut seed = [0; 32];
        for (bytes, word) in seed.chunks_exact_mut(8).zip(key) {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        let mut generator = ChaCha8Rng::from_seed(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    pub(crate) fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on (0, 1].
    pub(crate) fn uniform(&mut self) -> f64 {
        ((self.word() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    /// Standard normal variates, by Marsaglia and Tsang's ziggurat on 32-bit words.
    pub(crate) fn normals(&mut self, count: usize) -> Vec<f64> {
        let (layers, mut normals) = (&*LAYERS, vec![0.0; count]);
        let mut bytes = vec![0; 4 * count];
        self.0.fill_bytes(&mut bytes);
        let (words, mut done) = (bytes.as_chunks().0, 0);
        while let Some(skipped) = layers.fill_until_rare(&mut normals[done..], &words[done..]) {
            stop_if_cancelled();
            done += skipped;
            normals[done] = self.beyond_the_core(u32::from_le_bytes(words[done]), normals[done]);
            done += 1;
        }
        normals
    }

    /// The rare case: `x` is in the part of its layer that the density does not wholly cover.
    #[cold]
    fn beyond_the_core(&mut self, mut word: u32, mut x: f64) -> f64 {
        loop {
            if let Some(x) = self.accept(word as usize % LAYER_COUNT, x) {
                return x;
            }
            word = self.0.next_u32();
            match LAYERS.point(word) {
                (x, true) => return x,
                (next, false) => x = next,
            }
        }
    }

    fn accept(&mut self, layer: usize, x: f64) -> Option<f64> {
        if layer > 0 {
            let (low, high) = (LAYERS.densities[layer], LAYERS.densities[layer + 1]);
            return (low + self.uniform() * (high - low) < density(x)).then_some(x);
        }
        loop {
            let excess = -libm::log(self.uniform()) / TAIL_START;
            if excess * excess < -2.0 * libm::log(self.uniform()) {
                return Some((TAIL_START + excess).copysign(x));
            }
        }
    }
}

const LAYER_COUNT: usize = 256;
const TAIL_START: f64 = 3.654_152_885_361_009;
const LAYER_AREA: f64 = 4.928_673_233_974_658e-3;

/// A point of a layer is its half-width times an odd numerator over this.
const DENOMINATOR: i32 = 1 << 24;

struct Layers {
    /// The half-width of each layer from the bottom up, over [`DENOMINATOR`].
    units: [f64; LAYER_COUNT],
    /// The largest numerator whose point is narrower than the layer above, and twice that.
    cores: [[u32; 2]; LAYER_COUNT],
    /// The density at each half-width, and at 0.
    densities: [f64; LAYER_COUNT + 1],
}

impl Layers {
    /// Writes the point of each word, up to the first outside its layer's core, and gives its index.
    #[inline(never)]
    fn fill_until_rare(&self, points: &mut [f64], words: &[[u8; 4]]) -> Option<usize> {
        points.iter_mut().zip(words).position(|(point, &word)| {
            let is_inside;
            (*point, is_inside) = self.point(u32::from_le_bytes(word));
            !is_inside
        })
    }

    /// The point that a word picks, and whether the density surely covers it.
    #[inline(always)]
    fn point(&self, word: u32) -> (f64, bool) {
        let layer = word as usize % LAYER_COUNT;
        // The other 24 bits give an odd numerator, so that the result is symmetric about 0.
        let numerator = (word as i32 >> 7) | 1;
        let [core, width] = self.cores[layer];
        (
            f64::from(numerator) * self.units[layer],
            core.wrapping_add_signed(numerator) <= width,
        )
    }
}

static LAYERS: LazyLock<Layers> = LazyLock::new(|| {
    let mut edges = [0.0; LAYER_COUNT + 1];
    edges[0] = LAYER_AREA / density(TAIL_START);
    edges[1] = TAIL_START;
    for layer in 2..LAYER_COUNT {
        let below = edges[layer - 1];
        edges[layer] = (-2.0 * libm::log(LAYER_AREA / below + density(below))).sqrt();
    }
    let units: [f64; LAYER_COUNT] =
        std::array::from_fn(|layer| edges[layer] / f64::from(DENOMINATOR));
    let core = |layer: usize| {
        let is_inside = |numerator: &i32| f64::from(*numerator) * units[layer] < edges[layer + 1];
        let above = (edges[layer + 1] / units[layer]) as i32 + 1;
        let core = (0..=above).rev().find(is_inside).unwrap_or(0) as u32;
        [core, 2 * core]
    };
    Layers {
        units,
        cores: std::array::from_fn(core),
        densities: edges.map(density),
    }
});

fn density(x: f64) -> f64 {
    libm::exp(-0.5 * x * x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normals_follow_the_normal_distribution_into_its_tails() {
        let count = 4_000_000;
        let sample = Stream::new([1, 2, 3, 4], 0).normals(count);
        for cut in [
            -4.0, -3.7, -3.0, -2.0, -1.0, -0.1, 0.0, 0.2, 1.0, 2.0, 3.0, 3.7, 4.0,
        ] {
            let p = 0.5 * libm::erfc(cut / 2f64.sqrt());
            let above = sample.iter().filter(|&&x| x > cut).count() as f64;
            let deviation = (count as f64 * p * (1.0 - p)).sqrt();
            assert!(
                (above - count as f64 * p).abs() < 4.0 * deviation,
                "{above} above {cut}"
            );
        }
    }
}
