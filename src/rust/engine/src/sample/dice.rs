//! Exactly uniform integers for many independent lanes at once.
//!
//! Multiplying a random 32-bit word by a bound leaves the roll in the high half
//! and unused randomness in the low half, so one word serves several small
//! bounds. A word is redrawn when its last remainder falls in the biased zone
//! (Lemire 2019; Brackett-Rozinsky and Lemire 2025).

use crate::run::Stream;
use rand::RngCore;

/// Arrangements that are drawn side by side, so that their loops vectorise.
pub const LANES: usize = 64;

/// Bounds share a word while their product stays below this, which keeps redraws rare.
const MOST_OUTCOMES: u64 = 1 << 25;

/// Rolls with `sides`, `sides - 1`, ... sides, as drawing without replacement needs.
pub struct Countdown {
    words: [u32; LANES],
    sides: u32,
    rolls_in_words: u32,
}

impl Countdown {
    /// Dice whose first roll has `sides` sides. They last for that many rolls.
    pub fn new(sides: u32) -> Self {
        Self { words: [0; LANES], sides, rolls_in_words: 0 }
    }

    /// The next roll of each lane, counted from 0 and passed through `convert`.
    #[inline(always)]
    pub fn roll<T: Copy>(&mut self, stream: &mut Stream, convert: impl Fn(u32) -> T) -> [T; LANES] {
        if self.rolls_in_words == 0 {
            self.refill(stream);
        }
        let sides = self.sides;
        let mut rolls = [convert(0); LANES];
        if sides < 1 << 16 {
            // The same high half, from 32-bit products alone.
            for (roll, word) in rolls.iter_mut().zip(&mut self.words) {
                let (high, low) = ((*word >> 16) * sides, (*word & 0xFFFF) * sides);
                *roll = convert((high + (low >> 16)) >> 16);
                *word = (high << 16).wrapping_add(low);
            }
        } else {
            for (roll, word) in rolls.iter_mut().zip(&mut self.words) {
                *roll = convert(((u64::from(*word) * u64::from(sides)) >> 32) as u32);
                *word = word.wrapping_mul(sides);
            }
        }
        self.sides -= 1;
        self.rolls_in_words -= 1;
        rolls
    }

    #[inline(always)]
    fn refill(&mut self, stream: &mut Stream) {
        let mut outcomes = self.sides;
        self.rolls_in_words = 1;
        for sides in (1..self.sides).rev() {
            if u64::from(outcomes) * u64::from(sides) > MOST_OUTCOMES {
                break;
            }
            outcomes *= sides;
            self.rolls_in_words += 1;
        }
        for pair in self.words.chunks_exact_mut(2) {
            let bits = stream.next_u64();
            (pair[0], pair[1]) = (bits as u32, (bits >> 32) as u32);
        }
        let biased_zone = outcomes.wrapping_neg() % outcomes;
        let is_biased = |word: u32| word.wrapping_mul(outcomes) < biased_zone;
        if self.words.iter().fold(false, |any, &word| any | is_biased(word)) {
            for word in &mut self.words {
                while is_biased(*word) {
                    *word = stream.next_u32();
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Seed;

    #[test]
    fn rolls_that_share_a_word_are_jointly_uniform() {
        let mut stream = Seed(1).stream(0);
        let mut counts = [0.0_f64; 120];
        for _ in 0..2000 {
            let mut dice = Countdown::new(5);
            let mut outcomes = [0; LANES];
            for sides in (1..=5).rev() {
                let rolls = dice.roll(&mut stream, |roll| roll);
                (0..LANES).for_each(|lane| outcomes[lane] = outcomes[lane] * sides + rolls[lane]);
            }
            outcomes.iter().for_each(|&outcome| counts[outcome as usize] += 1.0);
        }
        let expected = 2000.0 * LANES as f64 / 120.0;
        let chi_squared: f64 = counts.iter().map(|n| (n - expected).powi(2) / expected).sum();
        assert!((70.0..180.0).contains(&chi_squared), "{chi_squared} on 119 degrees of freedom");
    }

    #[test]
    fn a_large_bound_has_no_modulo_bias() {
        // Without redraws, rolls that are 2 modulo 3 would have the share 1/4.
        let mut stream = Seed(2).stream(0);
        let rolls = (0..500).flat_map(|_| Countdown::new(3 << 29).roll(&mut stream, |roll| roll));
        let share = rolls.filter(|roll| roll % 3 == 2).count() as f64 / (500 * LANES) as f64;
        assert!((share - 1.0 / 3.0).abs() < 0.015);
    }
}
