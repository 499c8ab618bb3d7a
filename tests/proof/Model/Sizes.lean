import Model.Circuit

/-! The two bounds on the size of a tail. Neither tells a sum from a difference. -/

/-! ## Intervals. The code is `tails/intervals.rs`, and rounds outwards. -/

/-- Bounds on an absolute value. For a slot, the members that it may hold can be listed too. -/
structure Interval where
  low : Nat
  high : Nat
  members : Option (List Nat) := none

def Interval.Holds (interval : Interval) (x : Int) : Prop :=
  interval.low ≤ x.natAbs ∧ x.natAbs ≤ interval.high ∧
    ∀ members, interval.members = some members → ∃ member ∈ members, x = member

/-- Both operands are slots, and each difference that they can have is 0 or a member. -/
def hasNoNewDifference (set : List Nat) (a b : Interval) : Bool :=
  match a.members, b.members with
  | some lefts, some rights =>
    lefts.all fun x => rights.all fun y => Op.difference.onSizes x y ∈ 0 :: set
  | _, _ => false

def Interval.step (set : List Nat) (op : Op) (a b : Interval) : Interval :=
  if op = .product then { low := max a.low 1 * b.low, high := a.high * b.high }
  else if hasNoNewDifference set a b then { low := max (max a.low b.low) 1, high := a.high + b.high }
  else { low := max (max (a.low - b.high) (b.low - a.high)) 1, high := a.high + b.high }

/-- Whatever intervals hold the slots, the last interval holds `n`. -/
def FitsIntervals (set : List Nat) (tail : Circuit) (filling : Nat → Nat) (n : Nat) : Prop :=
  ∀ intervals : Nat → Interval, (∀ slot, (intervals slot).Holds (filling slot)) →
    let last := tail.evaluate (Interval.step set) { low := 1, high := 1 } intervals
    last.low ≤ n ∧ n ≤ last.high

/-! ## The majorant. The code is `tails/patterns.rs`, where the ratios are those between the sizes
of the symbols, in descending order. -/

structure Majorant where
  coefficient : Nat
  degrees : Nat → Nat

def Majorant.step (op : Op) (a b : Majorant) : Majorant :=
  if op = .product then ⟨a.coefficient * b.coefficient, fun i => a.degrees i + b.degrees i⟩
  else ⟨a.coefficient + b.coefficient, fun i => max (a.degrees i) (b.degrees i)⟩

def monomial (ratios : Nat → Rat) (degrees : Nat → Nat) : Nat → Rat
  | 0 => 1
  | count + 1 => monomial ratios degrees count * ratios count ^ degrees count

def Majorant.Holds (majorant : Majorant) (ratios : Nat → Rat) (count size : Nat) : Prop :=
  (size : Rat) ≤ majorant.coefficient * monomial ratios majorant.degrees count

/-- Whatever majorants hold the slots, the last majorant holds `n`. -/
def FitsMajorant (tail : Circuit) (filling : Nat → Nat) (n : Nat) : Prop :=
  ∀ (ratios : Nat → Rat) (count : Nat) (majorants : Nat → Majorant), (∀ i, 1 ≤ ratios i) →
    (∀ slot, (majorants slot).Holds ratios count (filling slot)) →
    (tail.evaluate Majorant.step ⟨1, fun _ => 0⟩ majorants).Holds ratios count n
