//! Where the block around each statement ends. That goes by the text alone, whatever is open when it runs.

use super::listing::Listing;

/// What a statement may look ahead for. Only blocks of the same kind are passed over.
#[derive(Clone, Copy, PartialEq)]
pub enum Closer {
    ElseOrEndIf,
    EndIf,
    EndWhile,
    Next,
    Until,
}

const CLOSERS: [(Closer, &str, &str); 5] = [
    (Closer::ElseOrEndIf, "IF", "ENDIF"),
    (Closer::EndIf, "IF", "ENDIF"),
    (Closer::EndWhile, "WHILE", "ENDWHILE"),
    (Closer::Next, "FOR", "NEXT"),
    (Closer::Until, "REPEAT", "UNTIL"),
];

/// For one statement, the next of each kind.
pub type Closers = [Option<u32>; CLOSERS.len()];

impl Listing {
    /// The first such statement after `index` in the same file that is not in a nested block.
    pub fn closer_after(&self, index: usize, closer: Closer) -> Option<usize> {
        self.closers[index][closer as usize].map(|found| found as usize)
    }

    /// Covers the file that was added last. One pass backwards spares each statement a search of its own.
    pub fn match_blocks(&mut self) {
        let first = self.closers.len();
        self.closers.resize(self.statements.len(), Closers::default());
        for (closer, opening, closing) in CLOSERS {
            let (mut nearest, mut outer) = (None, Vec::new());
            for (index, statement) in self.statements.iter().enumerate().skip(first).rev() {
                self.closers[index][closer as usize] = nearest;
                match statement.word() {
                    word if word == closing => outer.push(nearest.replace(index as u32)),
                    "IF" if !self.is_block_if(index) => {}
                    word if word == opening => nearest = outer.pop().flatten(),
                    "ELSE" if closer == Closer::ElseOrEndIf && !statement.is_in_branch => nearest = Some(index as u32),
                    _ => {}
                }
            }
        }
    }
}
