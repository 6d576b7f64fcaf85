//! `DIM` and `UNDIM`, and whole arrays as arguments.

use super::errors::fault;
use super::lowering::*;

impl<'a> Lowering<'a> {
    /// A name and its opening bracket.
    pub fn array_name(&mut self) -> Lowered<Name<'a>> {
        match self.scanner.name() {
            Some(name) if self.scanner.take("[") => Ok(name),
            _ => self.fail("Array variable expected"),
        }
    }

    pub fn whole_array_name(&mut self) -> Lowered<Name<'a>> {
        let name = self.array_name()?;
        self.empty_brackets().map(|()| name)
    }

    /// After the opening bracket of a whole array.
    pub fn empty_brackets(&mut self) -> Lowered<()> {
        if self.scanner.take("]") { Ok(()) } else { self.fail("Expected '[]'") }
    }

    pub fn dimension(&mut self) -> Lowered<()> {
        let name = self.array_name()?;
        let counts =
            self.subscripts()?.into_iter().map(|count| count.within(1, i64::MAX, fault("DIMs must be >= 1 at")));
        let bounds = counts.map(|count| [1.into(), self.builder.settle(count).into_int()]).collect();
        let array = self.array_for(name, Purpose::Replace);
        self.builder.emit(Instruction::Dimension {
            array,
            element: name.value_type().element(),
            bounds,
            replace: true,
        });
        Ok(())
    }

    pub fn undimension(&mut self) -> Lowered<()> {
        let array = self.whole_array_name().map(|name| self.array(name))?;
        self.builder.emit(Instruction::Erase(array));
        Ok(())
    }

    /// After the opening bracket: `[start][,count]]`.
    pub fn segment(&mut self) -> Lowered<[Option<Expression>; 2]> {
        let part = |this: &mut Self| {
            let number = (!this.scanner.sees("]") && !this.scanner.sees(",")).then(|| this.number()).transpose()?;
            Ok(number.map(|number| this.builder.settle(number)))
        };
        let parts = [part(self)?, if self.scanner.take(",") { part(self)? } else { None }];
        self.expect("]").map(|()| parts)
    }
}
