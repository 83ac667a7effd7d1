//! The most arithmetic that one core can do: fused multiply-adds on registers alone.

use std::hint::black_box;

use cstar_benches::Result;
use pulp::{Arch, Simd, WithSimd};

use crate::measure::seconds;

/// Independent sums, enough to hide the latency of each instruction.
const SUMS: usize = 12;
const ROUNDS: usize = 10_000_000;

struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    /// The number of operations that were done.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let factor = simd.splat_f64s(black_box(0.5));
        let mut sums = black_box([factor; SUMS]);
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, factor);
            }
        }
        black_box(sums);
        2 * S::F64_LANES * SUMS * ROUNDS
    }
}

/// Operations on doubles in a second, where a multiply-add is two.
pub(crate) fn operations_per_second() -> Result<f64> {
    let operations = Arch::new().dispatch(MultiplyAdds);
    Ok(operations as f64 / seconds(9, || Ok(Arch::new().dispatch(MultiplyAdds)))?)
}
