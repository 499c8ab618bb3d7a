import Proof.Hints
import Proof.Polynomials

/-! A check that some tail of the table has a given polynomial. -/

open Lean.Grind.CommRing

/-- A variable of the polynomial, or the member 1 or 2. -/
def source (name : Char) : Expr :=
  let number := "abcdefgh".toList.idxOf name
  if number < 8 then .var number else if name = '1' then .num 1 else .num 2

/-- The hint is a tail of at most `k` steps from an allowed family, and the source of each slot. -/
def checkCover (isAllowed : Family → Bool) (k : Nat) (polynomial : Expr) (hint : List String) : Bool :=
  (familyOf (hint.headD "")).any fun family =>
    let cover : Circuit := ⟨family.slots, readSteps (hint.headD "")⟩
    let sources := (hint.getD 1 "").toList.map source
    isAllowed family ∧ cover ∈ family.tails ∧ cover.steps.length ≤ k ∧
      equalUpToSign (cover.symbolic (sources.getD · (.num 1))).toPoly polynomial.toPoly

/-- A tail of at most `k` steps, from an allowed family of the table, takes the set to `n`. -/
def InTable (isAllowed : Family → Bool) (set : List Nat) (k n : Nat) : Prop :=
  ∃ family ∈ families, isAllowed family ∧ ∃ tail ∈ family.tails, ∃ filling,
    tail.steps.length ≤ k ∧ (∀ slot, filling slot ∈ set) ∧ tail.result filling = n

theorem checkCover.sound {isAllowed k polynomial hint} (h : checkCover isAllowed k polynomial hint)
    {set : List Nat} {f : Nat → Nat} (one : 1 ∈ set) (two : 2 ∈ set) (members : ∀ i, f i ∈ set) :
    InTable isAllowed set k (valueAt (f ·) polynomial).natAbs := by
  simp only [checkCover, Option.any_eq_true, decide_eq_true_eq] at h
  obtain ⟨family, found, allowed, listed, length, equal⟩ := h
  have sources (names : List Char) (slot : Nat) :
      ∃ member, member ∈ set ∧ valueAt (f ·) ((names.map source).getD slot (.num 1)) = member := by
    rw [List.getD_eq_getElem?_getD, List.getElem?_map]
    cases names[slot]? with
    | none => exact ⟨1, one, valueAt_num⟩
    | some name =>
      simp only [Option.map, Option.getD, source]
      split
      · exact ⟨_, members _, valueAt_var ‹_›⟩
      split
      · exact ⟨1, one, valueAt_num⟩
      · exact ⟨2, two, valueAt_num⟩
  obtain ⟨filling, fills⟩ := Classical.axiomOfChoice (sources (hint.getD 1 "").toList)
  refine ⟨family, familyOf_mem found, allowed, _, listed, filling, length,
    fun slot => (fills slot).1, ?_⟩
  have equal := equalUpToSign.sizes equal (f ·)
  rwa [Circuit.valueAt_symbolic _ fun slot _ => (fills slot).2] at equal
