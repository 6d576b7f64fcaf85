//! The name of each change that a pass can make. A test requires the generated programs to bring about every one.

use crate::ssa::coverage;

#[derive(Clone, Copy)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Rewrite {
    // simplify.rs
    SplitGuard,
    RepeatedGuard,
    FoldGuard,
    FoldBranch,
    FoldSwitch,
    ReuseValue,
    FoldCompare,
    CommuteCompare,
    RangeOfOneValue,
    BelowConstant,
    FoldWithin,
    FoldMask,
    FoldSelect,
    SelectOfEqualValues,
    ZeroTestOfMask,
    ZeroTestOfRemainder,
    FoldArithmetic,
    CommuteArithmetic,
    NeutralOperand,
    AbsorbingZero,
    AndAllOnes,
    OrAllOnes,
    SubtractConstant,
    SubtractItself,
    Idempotent,
    Reassociate,
    LogicOfMasks,
    ComplementOfMask,
    NegateCompare,
    DoubleNegation,
    FoldIntToFloat,
    FoldIsWhole,
    FoldFloatArithmetic,
    FoldFloatFunction,
    FoldFloatCompare,
    FoldIsFinite,
    FoldConvert,
    FoldNearest,
    FoldFloatToInt,
    FoldNearestInt,
    DivideByPowerOfTwo,
    RoundWholeNumber,
    IntegerRoundTrip,
    IntegerIsFinite,
    IntegerAsWhole,
    IntegerIsWhole,
    IntegerIsNumber,
    CompareAsIntegers,
    AlreadyQuiet,
    NeedlessQuiet,
    CompareAsSingles,
    SingleRoundTrip,
    ComputeAsSingle,

    // parameters.rs
    RedundantParameter,

    // dead_code.rs
    DeadValue,
    DeadParameter,

    // hoist.rs
    HoistLoad,
    HoistDivision,
    HoistPureValue,
    HoistGuard,
    AddPreheader,

    // loads.rs
    ForwardLoad,
    ForwardFrameField,

    // blocks.rs
    JoinBlocks,
    BranchToGuard,

    // guards.rs
    TightenRangeGuard,

    // ranges.rs
    DecideGuard,
    DecideComparison,
    DecideExtreme,
    ExactConversion,
    NarrowDivision,
    OneSidedGuard,
    DecideBranch,

    // polls.rs
    RemovePoll,

    // division.rs
    RemainderByMask,
    NaturalDivisionByShift,
    SignedDivisionByShift,
    NaturalDivisionByProduct,
    SignedDivisionByProduct,
    RemainderFromQuotient,

    // finite.rs
    MergeOverflowGuards,
    DelayStore,
    EarlierCheckExit,
    EarlierSpeculationExit,
    CheckSumOfFloats,

    // select.rs
    BranchToSelect,
    PredicateGuard,
    SelectFloatExtreme,

    // addresses.rs
    FoldOffset,
    GatherSubscriptConstants,

    // unroll.rs
    UnrollInPairs,
    UnrollShortLoop,
    UnrollForNeighbours,
    DropUnrolledPoll,
}

impl Rewrite {
    /// Records a use of the rewrite. Outside the tests this does nothing.
    #[inline(always)]
    pub fn note(self) {
        coverage::note(&self);
    }

    #[inline(always)]
    pub fn note_if(self, applies: bool) {
        if applies {
            self.note();
        }
    }
}
