//! Circuits on binary words, least significant digit first.

use twinplant_encodings::{Circuit, Signal};

/// The constant in two's complement.
pub(super) fn constant(value: i64, width: usize) -> Vec<Signal> {
    (0..width).map(|position| Signal::TRUE.signed(value >> position.min(63) & 1 == 1)).collect()
}

/// Adds `factor` times an unsigned word to `total`, modulo the width of `total`.
pub(super) fn add_multiple(circuit: &mut Circuit, total: &mut [Signal], word: &[Signal], factor: i64) {
    let is_subtraction = factor < 0;
    for shift in (0..total.len().min(64)).filter(|shift| factor.unsigned_abs() >> shift & 1 == 1) {
        // To subtract is to add the complement and one.
        let mut carry = Signal::TRUE.signed(is_subtraction);
        for (position, digit) in total[shift..].iter_mut().enumerate() {
            let other = word.get(position).copied().unwrap_or(Signal::FALSE).signed(!is_subtraction);
            let differ = circuit.xor(*digit, other);
            let (both, passed) = (circuit.and([*digit, other]), circuit.and([differ, carry]));
            *digit = circuit.xor(differ, carry);
            carry = circuit.or([both, passed]);
        }
    }
}

/// Whether an unsigned word is at least `bound`, which its width can hold.
pub(super) fn at_least(circuit: &mut Circuit, word: &[Signal], bound: u32) -> Signal {
    word.iter().enumerate().fold(Signal::TRUE, |lower_digits_suffice, (position, &digit)| {
        let inputs = [digit, lower_digits_suffice];
        if bound >> position & 1 == 1 { circuit.and(inputs) } else { circuit.or(inputs) }
    })
}

/// The first word where `holds`, and else the second.
pub(super) fn select(circuit: &mut Circuit, holds: Signal, then: &[Signal], otherwise: &[Signal]) -> Vec<Signal> {
    let digit = |(&then, &otherwise): (&Signal, &Signal)| {
        let options = [circuit.and([holds, then]), circuit.and([!holds, otherwise])];
        circuit.or(options)
    };
    then.iter().zip(otherwise).map(digit).collect()
}

/// The product of two words of one width, modulo that width.
pub(super) fn product(circuit: &mut Circuit, a: &[Signal], b: &[Signal]) -> Vec<Signal> {
    let mut total = constant(0, a.len());
    for (shift, &digit) in b.iter().enumerate() {
        let row: Vec<Signal> = a.iter().map(|&other| circuit.and([digit, other])).collect();
        add_multiple(circuit, &mut total[shift..], &row, 1);
    }
    total
}

fn negated_if(circuit: &mut Circuit, holds: Signal, word: &[Signal]) -> Vec<Signal> {
    let mut result: Vec<Signal> = word.iter().map(|&digit| circuit.xor(digit, holds)).collect();
    add_multiple(circuit, &mut result, &[holds], 1);
    result
}

/// Euclid's quotient and remainder, in two's complement. Both words must have a digit to spare. A divisor of
/// zero gives zero, and the dividend as the remainder.
pub(super) fn divide(circuit: &mut Circuit, dividend: &[Signal], divisor: &[Signal]) -> (Vec<Signal>, Vec<Signal>) {
    let (width, is_negative) = (dividend.len(), dividend[dividend.len() - 1]);
    let size = negated_if(circuit, divisor[width - 1], divisor);
    // For a negative n, the quotient and the remainder follow from those of -n - 1, which is its complement.
    let (mut quotient, mut remainder) = (constant(0, width), constant(0, width));
    for position in (0..width - 1).rev() {
        remainder.rotate_right(1);
        remainder[0] = circuit.xor(dividend[position], is_negative);
        let mut less = remainder.clone();
        add_multiple(circuit, &mut less, &size, -1);
        quotient[position] = !less[width - 1];
        remainder = select(circuit, quotient[position], &less, &remainder);
    }
    let [quotient, mut remainder] =
        [quotient, remainder].map(|word| Vec::from_iter(word.into_iter().map(|digit| circuit.xor(digit, is_negative))));
    let correction = select(circuit, is_negative, &size, &constant(0, width));
    add_multiple(circuit, &mut remainder, &correction, 1);
    let (quotient, is_nonzero) =
        (negated_if(circuit, divisor[width - 1], &quotient), circuit.or(divisor.iter().copied()));
    (select(circuit, is_nonzero, &quotient, &constant(0, width)), select(circuit, is_nonzero, &remainder, dividend))
}
