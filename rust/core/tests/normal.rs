//! Normal tails against values from mpmath at 80 digits.

use ndmmf_core::math::normal::{below, between};

/// Each row has z, ln Φ(z), and its first and negated second derivatives.
const TAILS: &[[f64; 4]] = &[
    [-10000.0, -50000010.12927891, 10000.000099999997, 0.9999999900000006],
    [-100.0, -5005.524208694205, 100.00999800099926, 0.9999000599500517],
    [-40.0, -804.6084420137538, 40.02496884720726, 0.9993773316214086],
    [-6.5, -23.938149495161838, 6.6473013611904905, 0.9791565387467609],
    [-5.5, -17.77937635262526, 5.671410313897305, 0.9721382221455538],
    [-1.0, -1.8410216450092636, 1.525135276160981, 0.8009023344296512],
    [0.5, -0.3689464152886564, 0.5091604338370335, 0.5138245643036329],
    [5.0, -2.866516129637636e-07, 1.4867199409049056e-06, 7.433601914860711e-06],
    [12.0, -1.776482112077679e-33, 2.1463837356630605e-32, 2.5756604827956722e-31],
];

/// Each row has the bounds, the value, and its first and negated second derivatives by a shift of both
/// bounds.
const INTERVALS: &[[f64; 5]] = &[
    [-60.0, -40.0, -804.6084420137538, 40.02496884720726, 0.9993773316214086],
    [40.0, 41.0, -804.6084420137538, -40.02496884720726, 0.9993773316214086],
    [-40.001, -40.0, -807.8466273114135, 40.000496666714, 0.9999999166733359],
    [-1.0, 2.0, -0.2001662943244626, -0.22963717909132897, 0.4802374607884661],
    [-5.0, 6.0, -2.876382008920949e-07, -1.480644057774206e-06, 7.470057211750131e-06],
    [3.0, 3.0001, -14.629428903095286, -3.0000499974999584, 0.9999999991666667],
    [-0.002, 0.001, -6.72808202351855, 0.0004999996250001125, 0.999999250000225],
    [100.0, 100.5, -5005.524208694205, -100.00999800099926, 0.9999000599500517],
];

fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual / expected - 1.0).abs() < tolerance, "{actual} is not {expected}");
}

#[test]
fn tails() {
    for &[z, value, gradient, curvature] in TAILS {
        let actual = below(z);
        assert_close(actual.value, value, 1e-13);
        assert_close(actual.gradient[1], gradient, 1e-13);
        assert_close(actual.curvature[2], curvature, 1e-12);
    }
}

#[test]
fn intervals() {
    for &[lower, upper, value, gradient, curvature] in INTERVALS {
        let actual = between(lower, upper);
        assert_close(actual.value, value, 1e-12);
        assert_close(actual.gradient[0] + actual.gradient[1], gradient, 1e-9);
        assert_close(actual.curvature[0] + 2.0 * actual.curvature[1] + actual.curvature[2], curvature, 1e-5);
    }
}
