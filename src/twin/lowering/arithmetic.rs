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
