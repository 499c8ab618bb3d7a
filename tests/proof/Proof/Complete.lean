import Proof.Covers

/-! A check that the table has every tail, and why it is enough.

A tail of k + 1 steps is a first step, and then a tail of k steps. By induction that is in the table,
with the first step in some of its slots. So the table must cover only these finitely many cases. -/

open Lean.Grind.CommRing

def subsets : Nat → List (List Nat)
  | 0 => [[]]
  | n + 1 => subsets n ++ (subsets n).map (· ++ [n])

theorem filter_mem_subsets (p : Nat → Bool) (n : Nat) : (List.range n).filter p ∈ subsets n := by
  induction n with
  | zero => simp [subsets]
  | succ n ih => cases own : p n <;> simp [subsets, List.range_succ, own, ih]

/-- The tail after a first step on the variables g and h, which fills the chosen slots. -/
def withFirstStep (tail : Circuit) (chosen : List Nat) (op : Op) : Expr :=
  tail.symbolic fun slot => if slot ∈ chosen then op.symbolic (.var 6) (.var 7) else .var slot

def checkComplete : Bool :=
  families.any (·.toCircuit = ⟨1, []⟩) && families.all fun family =>
    family.slots ≤ 6 && family.tails.all fun tail =>
      5 ≤ tail.steps.length || (subsets tail.slots).all fun chosen =>
        chosen = [] || [Op.sum, .difference, .product].all fun op =>
          checkCover (fun _ => true) (tail.steps.length + 1) (withFirstStep tail chosen op)
            (hint tail (writeNodes chosen ++ op.name))

variable {set : List Nat} {tail : Circuit}

theorem valueAt_withFirstStep {chosen op} {f : Nat → Int} (few : tail.slots ≤ 6) :
    valueAt f (withFirstStep tail chosen op) =
      tail.value fun slot => if slot ∈ chosen then op.apply (f 6) (f 7) else f slot := by
  refine tail.valueAt_symbolic fun slot less => ?_
  split
  · rw [valueAt_step, valueAt_var (by decide), valueAt_var (by decide)]
  · rw [valueAt_var (by omega)]

/-- The operands can be ordered so that a step is not negative. -/
theorem Step.signed {c : Nat} (h : Step set c) :
    ∃ op : Op, ∃ a ∈ set, ∃ b ∈ set, op.apply a b = c := by
  obtain ⟨op, a, ha, b, hb, rfl⟩ := h
  by_cases order : b ≤ a
  · exact ⟨op, a, ha, b, hb, by cases op <;> simp [Op.apply]; omega⟩
  · exact ⟨op, b, hb, a, ha, by cases op <;> simp [Op.apply] <;> grind⟩

theorem checkComplete.sound (h : checkComplete) {k n : Nat} (short : k ≤ 5) (one : 1 ∈ set)
    (two : 2 ∈ set) (within : Within set k n) : InTable (fun _ => true) set k n := by
  simp only [checkComplete, Bool.and_eq_true, Bool.or_eq_true, List.all_eq_true, List.any_eq_true,
    decide_eq_true_eq] at h
  obtain ⟨⟨bare, listed, empty⟩, covers⟩ := h
  induction k generalizing set with
  | zero =>
    exact ⟨bare, listed, rfl, ⟨1, []⟩, by simp [Family.tails, empty, signings], fun _ => n,
      Nat.le_refl _, fun _ => within, rfl⟩
  | succ k ih =>
    obtain ⟨c, step, rest⟩ := within
    obtain ⟨op, a, ha, b, hb, first⟩ := step.signed
    obtain ⟨family, listed, _, tail, own, filling, length, members, rfl⟩ :=
      ih (by omega) (.tail _ one) (.tail _ two) rest
    obtain ⟨few, covers⟩ := covers family listed
    have few : tail.slots ≤ 6 := by grind [Family.tails]
    let f (i : Nat) :=
      if i = 6 then a else if i = 7 then b else if filling i ∈ set then filling i else 1
    have inSet (i) : f i ∈ set := by grind
    let chosen := (List.range tail.slots).filter (filling · ∉ set)
    have same : tail.result filling =
        (tail.value fun slot => if slot ∈ chosen then op.apply (f 6) (f 7) else f slot).natAbs :=
      congrArg _ (tail.value_congr fun slot _ => by have := members slot; grind)
    rcases (covers tail own).resolve_left (by omega) chosen (filter_mem_subsets ..) with none | cover
    · exact ⟨family, listed, rfl, tail, own, f, by omega, inSet, by rw [same, none]; rfl⟩
    · obtain ⟨family, listed, _, cover, own, filling, _, rest⟩ :=
        checkCover.sound (cover op (by cases op <;> simp)) one two inSet
      rw [valueAt_withFirstStep few] at rest
      exact ⟨family, listed, rfl, cover, own, filling, by omega, same ▸ rest⟩
