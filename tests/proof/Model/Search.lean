import Model.Rules
import Model.Sizes

/-! Every test by which `src/search/proof/tails/` skips a parent or a tail. -/

/-- A filling puts a member of the parent in each slot. -/
structure Passes (parent : Parent) (family : Family) (tail : Circuit) (filling : Nat → Nat)
    (n : Nat) : Prop where
  members : ∀ slot, filling slot ∈ parent.values
  /-- No beginning of the parent is too small, where each further step at most squares. -/
  growth : ∀ dropped < parent.values.length, ∀ bound ≥ 2,
    (∀ value ∈ parent.values.drop dropped, value ≤ bound) →
    n ≤ bound ^ 2 ^ (tail.steps.length + dropped)
  forced : ∀ value, parent.Forced value → ∃ slot < tail.slots, filling slot = value
  rules : ∀ rule ∈ family.rules, rule.Holds parent tail.slots filling n
  majorant : FitsMajorant tail filling n
  intervals : FitsIntervals parent.values tail filling n
  residues : ∀ m : Int, PlusOrMinus (tail.value fun slot => filling slot % m) n m

def permuted (filling : Nat → Nat) (symmetry : List Nat) (slot : Nat) : Nat :=
  filling (symmetry.getD slot 0)

/-- Some tail of `r` steps from the table passes every test and gives `n`. However the search ranks
the fillings, no symmetry of the family leads from this one to an earlier one. -/
def HasPassingTail (parent : Parent) (r n : Nat) : Prop :=
  ∀ rank : (Nat → Nat) → Nat, ∃ family ∈ families, ∃ tail ∈ family.tails, ∃ filling,
    tail.steps.length = r ∧ tail.result filling = n ∧ Passes parent family tail filling n ∧
      ∀ symmetry ∈ family.symmetries, rank filling ≤ rank (permuted filling symmetry)
