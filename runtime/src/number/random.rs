//! Random numbers.

/// QuickBASIC's 24-bit linear congruential generator.
pub struct Congruential {
    state: u32,
}

const MASK: u32 = 0xFF_FFFF;

impl Default for Congruential {
    fn default() -> Self {
        Congruential { state: 0x5_0000 }
    }
}

impl Congruential {
    /// `RND(argument)`: a negative argument seeds the generator, and zero repeats the last value.
    pub fn draw(&mut self, argument: f32) -> f32 {
        if argument < 0.0 {
            self.state = argument.to_bits().wrapping_add(argument.to_bits() >> 24) & MASK;
        }
        if argument != 0.0 {
            self.state = self.state.wrapping_mul(0xFD_43FD).wrapping_add(0xC3_9EC3) & MASK;
        }
        self.state as f32 / (MASK + 1) as f32
    }

    pub fn randomize(&mut self, seed: f64) {
        let high = (seed.to_bits() >> 32) as u32;
        self.set_middle((high ^ high >> 16) as u16);
    }

    /// The low byte stays, so the same seed twice need not repeat a sequence.
    pub fn set_middle(&mut self, bits: u16) {
        self.state = self.state & 0xFF | u32::from(bits) << 8;
    }
}
