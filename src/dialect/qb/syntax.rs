//! The syntax tree. Blocks are not nested in it: like the original, the checker pairs their statements up.

use jiffy_runtime::items::Item;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{FloatType, IntType, Relation, Type};
use crate::source::Span;

pub const INTEGER: Type = Type::Int(IntType::I16);
pub const LONG: Type = Type::Int(IntType::I32);
pub const SINGLE: Type = Type::Float(FloatType::F32);
pub const DOUBLE: Type = Type::Float(FloatType::F64);

/// Each built-in type with its suffix, its name, and the statement that makes it the default.
pub const TYPES: [(Type, char, &str, &str); 5] = [
    (INTEGER, '%', "INTEGER", "DEFINT"),
    (LONG, '&', "LONG", "DEFLNG"),
    (SINGLE, '!', "SINGLE", "DEFSNG"),
    (DOUBLE, '#', "DOUBLE", "DEFDBL"),
    (Type::Text, '$', "STRING", "DEFSTR"),
];

pub fn suffix_type(suffix: char) -> Option<Type> {
    TYPES.iter().find(|entry| entry.1 == suffix).map(|entry| entry.0)
}

/// A fixed-length string counts as a string.
pub fn type_suffix(value_type: Type) -> char {
    TYPES.iter().find(|entry| entry.0 == value_type).map_or('$', |entry| entry.1)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    Int(IntType, i64),
    Float(FloatType, f64),
}

#[derive(Clone, Debug)]
pub struct Name {
    /// In upper case, without the suffix.
    pub base: String,
    pub suffix: Option<Type>,
    /// From the suffix, or else from the `DEFtype` statements above.
    pub implied: Type,
    pub span: Span,
}

impl Name {
    pub fn is_def_fn(&self) -> bool {
        self.base.starts_with("FN")
    }

    /// With the suffix of the implied type.
    pub fn spelled(&self) -> String {
        format!("{}{}", self.base, type_suffix(self.implied))
    }
}

/// A name with what follows it: a variable, an element, a constant or a call of a user function.
#[derive(Clone, Debug)]
pub struct Reference {
    pub name: Name,
    /// Empty in `name()`, which stands for a whole array.
    pub arguments: Option<Vec<Expression>>,
    /// What follows the dot after the arguments. Other dots are part of the name.
    pub field: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    Number(Literal),
    Text(Vec<u8>),
    Reference(Box<Reference>),
    Builtin(String, Vec<Expression>),
    /// Brackets make a variable into a value.
    Bracketed(Box<Expression>),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
}

impl Expression {
    pub fn as_reference(&self) -> Option<&Reference> {
        if let ExpressionKind::Reference(reference) = &self.kind { Some(reference) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Power,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
    Add,
    Subtract,
    Compare(Relation),
    And,
    Or,
    Xor,
    Equivalent,
    Implies,
}

/// A line number or a named label.
#[derive(Clone, Debug)]
pub struct LabelName {
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeName {
    Builtin(Type),
    FixedText(Expression),
    Record(Name),
}

/// A variable or parameter, as `DIM` and its kin name it.
#[derive(Clone, Debug)]
pub struct Declared {
    pub name: Name,
    /// The lower and upper bounds of an array, if any are given.
    pub bounds: Option<Vec<(Option<Expression>, Expression)>>,
    pub type_name: Option<TypeName>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declaration {
    /// With whether `$DYNAMIC` is in force.
    Dim {
        dynamic: bool,
    },
    Redim,
    Common(CommonBlock),
    Static,
    Shared,
}

/// `CHAIN` passes only the blank block. A named one is shared between separately compiled modules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommonBlock {
    Blank,
    Named,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcedureKind {
    Sub,
    Function,
    DefFn,
}

#[derive(Clone, Debug)]
pub struct Heading {
    pub kind: ProcedureKind,
    pub name: Name,
    pub parameters: Vec<Declared>,
    pub is_static: bool,
}

#[derive(Debug)]
pub struct Procedure {
    pub heading: Heading,
    pub body: Vec<Statement>,
    /// The `END` line.
    pub end: Span,
}

#[derive(Debug)]
pub enum CaseTest {
    Is(Relation, Expression),
    Range(Expression, Expression),
}

/// A loop's condition, and the truth value with which the loop goes on.
#[derive(Debug)]
pub struct LoopTest(pub Expression, pub bool);

#[derive(Debug)]
pub enum PrintItem {
    Value(Expression),
    Tab(Expression),
    Spaces(Expression),
    Comma,
    Semicolon,
    Using(Expression),
}

#[derive(Debug)]
pub enum InputSource {
    Keyboard { prompt: Vec<u8>, stay_on_line: bool },
    File(Expression),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    For,
    Do,
    Procedure(ProcedureKind),
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Label(LabelName),
    Declare(Heading),
    Variables {
        declaration: Declaration,
        shared: bool,
        variables: Vec<Declared>,
    },
    Constants(Vec<(Name, Expression)>),
    RecordType {
        name: Name,
        fields: Vec<Declared>,
    },
    OptionBase(i64),
    /// A one-line `DEF FN` has its expression as an assignment in the body.
    DefFn {
        procedure: Procedure,
        one_line: bool,
    },
    Erase(Vec<Name>),

    Assign(Reference, Expression),
    Swap(Reference, Reference),
    SetMiddle {
        target: Reference,
        start: Expression,
        length: Option<Expression>,
        value: Expression,
    },
    Justify {
        target: Reference,
        right: bool,
        value: Expression,
    },
    Call(Name, Vec<Expression>),

    OneLineIf {
        condition: Expression,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    If(Expression),
    ElseIf(Expression),
    Else,
    EndIf,
    For {
        counter: Reference,
        start: Expression,
        limit: Expression,
        step: Option<Expression>,
    },
    Next(Option<Reference>),
    While(Expression),
    Wend,
    Do(Option<LoopTest>),
    Loop(Option<LoopTest>),
    Select(Expression),
    /// `CASE ELSE` has no tests.
    Case(Vec<CaseTest>),
    EndSelect,
    Exit(Exit),
    Goto(LabelName),
    Gosub(LabelName),
    Return(Option<LabelName>),
    On {
        selector: Expression,
        gosub: bool,
        targets: Vec<LabelName>,
    },
    OnError(Option<LabelName>),
    /// `ON TIMER` or `ON KEY`.
    OnEvent {
        /// `TIMER`, `KEY` or `PLAY`.
        event: &'static str,
        argument: Expression,
        handler: Option<LabelName>,
    },
    Resume(Option<LabelName>),
    ResumeNext,
    Clear(Vec<Option<Expression>>),
    Restart(Option<LabelName>),
    Load {
        path: Expression,
        chain: bool,
    },
    End,

    Print {
        file: Option<Expression>,
        items: Vec<PrintItem>,
    },
    Write {
        file: Option<Expression>,
        values: Vec<Expression>,
    },
    Input {
        source: InputSource,
        whole_line: bool,
        targets: Vec<Reference>,
    },
    Read(Vec<Reference>),
    Restore(Option<LabelName>),
    Field {
        file: Expression,
        fields: Vec<(Expression, Reference)>,
    },
    /// `GET` or `PUT` on a file.
    Transfer {
        put: bool,
        file: Expression,
        position: Option<Expression>,
        variable: Option<Reference>,
    },
    /// A statement that is one call of the built-in of this name.
    Command {
        name: String,
        arguments: Vec<Option<Expression>>,
    },
    /// One whose built-in takes the location of an element after the arguments, and perhaps then its size.
    ArrayCommand {
        name: &'static str,
        arguments: Vec<Option<Expression>>,
        array: Reference,
    },
    /// A statement that loads but cannot run, for want of what the reserved word `like` needs.
    Unsupported {
        name: String,
        like: String,
        operands: Vec<Expression>,
    },
}

/// A whole program, with the facts about it that the checker needs before it starts.
#[derive(Debug, Default)]
pub struct Module {
    pub main: Vec<Statement>,
    pub procedures: Vec<Procedure>,
    pub end: Span,
    pub data: Vec<Item>,
    /// Every label, with the number of `DATA` items before it.
    pub labels: FxHashMap<String, usize>,
    /// The labels that some statement can go to.
    pub jump_targets: FxHashSet<String>,
    pub traps_errors: bool,
    pub traps_events: bool,
    pub has_fields: bool,
    /// The base names of the arrays in any `REDIM`, `ERASE` or second `DIM`, whatever their scope.
    pub reallocated: FxHashSet<String>,
    /// Whether `CLEAR` or `RUN` can free every dynamic array.
    pub clears_variables: bool,
}
