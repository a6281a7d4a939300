//! Random numbers whose bits are the same on every platform and in every release.
//!
//! Only raw words are taken from `rand`: its distributions may change between its releases, and may
//! call the platform's `exp` and `ln`.

use std::sync::LazyLock;

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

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
        let edges = &LAYERS.edges;
        let mut words = vec![0; 4 * count];
        self.0.fill_bytes(&mut words);
        let draw = |bytes: &[u8; 4]| {
            let mut word = u32::from_le_bytes(*bytes);
            loop {
                let layer = word as usize % LAYER_COUNT;
                // The other 24 bits give an odd numerator, so that the result is symmetric about 0.
                let x = f64::from((word as i32 >> 7) | 1) / f64::from(1 << 24) * edges[layer];
                if x.abs() < edges[layer + 1] {
                    break x;
                }
                if let Some(x) = self.beyond_the_core(layer, x) {
                    break x;
                }
                word = self.0.next_u32();
            }
        };
        words.as_chunks().0.iter().map(draw).collect()
    }

    /// The rare case: `x` is in the part of its layer that the density does not wholly cover.
    #[cold]
    fn beyond_the_core(&mut self, layer: usize, x: f64) -> Option<f64> {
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

struct Layers {
    /// The half-width of each layer from the bottom up, and a final 0.
    edges: [f64; LAYER_COUNT + 1],
    densities: [f64; LAYER_COUNT + 1],
}

static LAYERS: LazyLock<Layers> = LazyLock::new(|| {
    let mut edges = [0.0; LAYER_COUNT + 1];
    edges[0] = LAYER_AREA / density(TAIL_START);
    edges[1] = TAIL_START;
    for layer in 2..LAYER_COUNT {
        let below = edges[layer - 1];
        edges[layer] = (-2.0 * libm::log(LAYER_AREA / below + density(below))).sqrt();
    }
    Layers {
        edges,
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
