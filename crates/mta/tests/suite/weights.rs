//! The four kinds of weight.

use approx::assert_relative_eq;
use mta::{Boolean, Rational, Semiring, Tolerance, Weight, Wide};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn an_underflow_never_passes_for_zero() {
    assert!(!1e-200.times(&1e-200).times(&1e300).in_range());
    assert!(!1e-200.over(&1e200).in_range());
    assert!(f64::from_text("1e-400").is_err());
    assert_relative_eq!(Wide::from_text("1e-400").unwrap().ln(), -400.0 * 10f64.ln());
}

#[test]
fn only_finite_numbers_are_weights() {
    for text in [
        "",
        "nan",
        "inf",
        "1/0",
        "1,5",
        "0x10",
        "1e",
        "--1",
        "1e99999999999999999999",
    ] {
        assert!(
            Wide::from_text(text).is_err() && Rational::from_text(text).is_err(),
            "{text}"
        );
    }
    assert!(Wide::from_text("1e9000000000000000000").is_err());
    assert!(Rational::from_text("1e999999999").is_err());
    assert_eq!(
        Rational::from_text(" 2.5E-1 ").unwrap(),
        Rational::from_text("1/4").unwrap()
    );
    assert_eq!(Boolean::from_text("0.2").unwrap(), Boolean(true));
}

#[test]
fn tolerance_is_relative_and_exact_weights_ignore_it() {
    let loose = Tolerance::new(0.1).unwrap();
    assert!(loose.accepts(&1e-40, &1.05e-40) && !loose.accepts(&1e-40, &2e-40));
    assert!(!loose.accepts(
        &Rational::from_text("1").unwrap(),
        &Rational::from_text("1.01").unwrap()
    ));
    assert!(Tolerance::new(1.0).is_err() && Tolerance::new(f64::NAN).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn wide_rounds_as_f64_does(a in -1.0..1.0f64, b in -1.0..1.0f64, shift in -80..80) {
        let b = b * 2f64.powi(shift);
        let x = Wide::from(a);
        let y = Wide::from(b);
        prop_assert_eq!([x + y, x - y, x * y, x / y], [a + b, a - b, a * b, a / b].map(Wide::from));
        prop_assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
    }

    #[test]
    fn wide_text_agrees_with_exact_arithmetic(digits in 1u32.., exponent in -9000..9000) {
        let text = format!("{digits}e{exponent}");
        let wide = Wide::from_text(&text)?;
        assert_relative_eq!(wide, Rational::from_text(&text)?.to_wide(), max_relative = 1e-15);
        assert_relative_eq!(wide, wide.to_string().parse()?, max_relative = 1e-14);
        prop_assert_eq!(Wide::from_text(&wide.to_text())?, wide);
    }
}
