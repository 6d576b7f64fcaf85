//! Counts what the interpreter runs, to find what is worth compiling.

use std::ops::Range;
use std::sync::Arc;

use entity::EntityRef;
use jiffy_runtime::interrupts::Interrupts;
use jiffy_runtime::{Outcome, Runtime};

use super::pace::Pace;
use super::{Engine, Settings};
use crate::interp::{Arrival, Monitor};
use crate::program::{Position, Program};

/// A place is compiled when its heat comes to this, until the run has compiled many units.
const HOT: u16 = 4000;
/// Under `auto`, the heat that is needed grows by [`HOT`] for each so many units. A small unit repays its compilation
/// only after several times that heat. Compiling a few early costs little, but compiling thousands can take far longer
/// than interpreting the whole program.
const UNITS_PER_RISE: usize = 64;
const MOST_RISES: usize = 7;

pub struct Heat {
    /// Which jump targets have been reached.
    pub reached: Vec<bool>,
    /// How the interpreter got to where it was stopped.
    pub last_arrival: Arrival,
    pub instructions: u64,
    /// For each position: as the entry of a call, and as a place to resume.
    heat: Vec<[u16; 2]>,
    /// The heat at which a place is compiled.
    threshold: u16,
    /// Whether that rises with the number of units.
    is_thrifty: bool,
    /// What one arrival adds, in the order of [`Arrival`].
    gains: [u16; 3],
    /// The code that is never compiled.
    reflective: Option<Range<Position>>,
    interrupts: Arc<Interrupts>,
    pace: Option<Pace>,
}

impl Heat {
    pub fn new(program: &Program, Settings { engine, is_paced }: Settings, interrupts: Arc<Interrupts>) -> Heat {
        // Compiling a small loop costs as much as interpreting it some thousand times. A continuation warms more slowly
        // than the loop around it, whose unit will cover it.
        let gains = match engine {
            Engine::Auto => [4, 4, 1],
            Engine::Jit => [HOT, HOT / 16, HOT / 64],
            Engine::Fallback => [HOT; 3],
            Engine::Sparse => [HOT, HOT / 16, 0],
            Engine::Interp => [0; 3],
        };
        let count = program.instructions.len();
        Heat {
            reached: vec![false; count],
            last_arrival: Arrival::Continuation,
            instructions: 0,
            heat: vec![[0; 2]; count],
            threshold: HOT,
            is_thrifty: engine == Engine::Auto,
            gains,
            interrupts,
            pace: is_paced.then(|| Pace::new(program)),
            reflective: program
                .reflection
                .as_ref()
                .map(|reflection| program.functions[reflection.function].code.clone()),
        }
    }

    /// Makes the place where a full unit ends hot after a few arrivals. Gives whether it was not yet.
    pub fn warm(&mut self, position: Position) -> bool {
        let heat = &mut self.heat[position.index()][0];
        std::mem::replace(heat, heat.saturating_add(self.threshold / 16)) < self.threshold
    }

    /// Keeps the place that the interpreter has stopped at hot for good, and sets the threshold for the others by how
    /// many units have been compiled.
    pub fn settle(&mut self, position: Position, units: usize) {
        if self.is_thrifty {
            self.heat[position.index()][usize::from(self.last_arrival == Arrival::FunctionEntry)] = u16::MAX;
            self.threshold = HOT * (1 + (units / UNITS_PER_RISE).min(MOST_RISES)) as u16;
        }
    }

    /// No place will ever be hot.
    pub fn cool(&mut self) {
        self.gains = [0; 3];
        self.heat.fill([0; 2]);
    }
}

impl Monitor for Heat {
    #[inline]
    fn steps(&mut self, first: Position, count: usize) {
        self.instructions += count as u64;
        #[cfg(test)]
        super::fuel::burn(count, &self.interrupts);
        if let Some(pace) = &mut self.pace {
            pace.charge(first, count);
        }
    }

    #[inline]
    fn is_interrupted(&self) -> bool {
        self.interrupts.is_pending() || self.pace.as_ref().is_some_and(Pace::is_due)
    }

    fn serve(&mut self, runtime: &mut Runtime) -> Outcome<()> {
        self.pace.iter_mut().try_for_each(|pace| pace.pay(runtime))?;
        runtime.serve()
    }

    #[inline]
    fn reached(&mut self, position: Position) -> bool {
        std::mem::replace(&mut self.reached[position.index()], true)
    }

    fn all_reached(&self) -> &[bool] {
        &self.reached
    }

    #[inline]
    fn wants(&mut self, position: Position, arrival: Arrival) -> bool {
        let heat = &mut self.heat[position.index()][usize::from(arrival == Arrival::FunctionEntry)];
        *heat = heat.saturating_add(self.gains[arrival as usize]);
        self.last_arrival = arrival;
        *heat >= self.threshold && !self.reflective.as_ref().is_some_and(|code| code.contains(&position))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::Loaded;

    #[test]
    fn after_many_units_a_place_must_be_hotter_but_a_compiled_one_stays_hot() {
        let program = Loaded::for_test("a = 1\nb = 2\nc = 3").program;
        let mut heat = Heat::new(&program, Settings::default(), Arc::default());
        let arrivals = |heat: &mut Heat, index| (1..).find(|_| heat.wants(Position::new(index), Arrival::LoopHead));
        assert_eq!(arrivals(&mut heat, 0), Some(1000));
        heat.settle(Position::new(0), 2 * UNITS_PER_RISE);
        assert_eq!((arrivals(&mut heat, 0), arrivals(&mut heat, 1)), (Some(1), Some(3000)));
        heat.settle(Position::new(1), 5000);
        assert_eq!(arrivals(&mut heat, 2), Some(8000));
    }
}
