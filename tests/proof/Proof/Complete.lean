import Proof.Hints
import Proof.Polynomials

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

/-- A slot of the shorter tail, an operand g or h of the first step, or the member 1 or 2. -/
def source (name : Char) : Expr :=
  let number := "abcdefgh".toList.idxOf name
  if number < 8 then .var number else if name = '1' then .num 1 else .num 2

/-- The hint is a tail of the table, and the source of each of its slots. -/
def checkCover (tail : Circuit) (chosen : List Nat) (op : Op) (hint : List String) : Bool :=
  (familyOf (hint.headD "")).any fun family =>
    let cover : Circuit := ⟨family.slots, readSteps (hint.headD "")⟩
    let sources := (hint.getD 1 "").toList.map source
    let first := op.symbolic (.var 6) (.var 7)
    cover ∈ family.tails ∧ cover.steps.length ≤ tail.steps.length + 1 ∧
      equalUpToSign (cover.symbolic (sources.getD · (.num 1))).toPoly
        (tail.symbolic fun slot => if slot ∈ chosen then first else .var slot).toPoly

def checkComplete : Bool :=
  families.any (·.toCircuit = ⟨1, []⟩) && families.all fun family =>
    family.slots ≤ 6 && family.tails.all fun tail =>
      5 ≤ tail.steps.length || (subsets tail.slots).all fun chosen =>
        chosen = [] || [Op.sum, .difference, .product].all fun op =>
          checkCover tail chosen op (hint tail (writeNodes chosen ++ op.name))

/-- A tail of the table, of at most `k` steps, takes the set to `n`. -/
def InTable (set : List Nat) (k n : Nat) : Prop :=
  ∃ family ∈ families, ∃ tail ∈ family.tails, ∃ filling,
    tail.steps.length ≤ k ∧ (∀ slot, filling slot ∈ set) ∧ tail.result filling = n

variable {set : List Nat} {tail : Circuit}

theorem checkCover.sound {chosen op hint} (h : checkCover tail chosen op hint) {f : Nat → Nat}
    (one : 1 ∈ set) (two : 2 ∈ set) (members : ∀ i, f i ∈ set) (few : tail.slots ≤ 6) :
    InTable set (tail.steps.length + 1)
      (tail.value fun slot => if slot ∈ chosen then op.apply (f 6) (f 7) else f slot).natAbs := by
  simp only [checkCover, Option.any_eq_true, decide_eq_true_eq] at h
  obtain ⟨family, found, listed, length, equal⟩ := h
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
  refine ⟨family, familyOf_mem found, _, listed, filling, length, fun slot => (fills slot).1, ?_⟩
  have equal := equalUpToSign.sizes equal (f ·)
  rwa [Circuit.valueAt_symbolic _ fun slot _ => (fills slot).2,
    tail.valueAt_symbolic fun slot less => ?_] at equal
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
    (two : 2 ∈ set) (within : Within set k n) : InTable set k n := by
  simp only [checkComplete, Bool.and_eq_true, Bool.or_eq_true, List.all_eq_true, List.any_eq_true,
    decide_eq_true_eq] at h
  obtain ⟨⟨bare, listed, empty⟩, covers⟩ := h
  induction k generalizing set with
  | zero =>
    exact ⟨bare, listed, ⟨1, []⟩, by simp [Family.tails, empty, signings], fun _ => n,
      Nat.le_refl _, fun _ => within, rfl⟩
  | succ k ih =>
    obtain ⟨c, step, rest⟩ := within
    obtain ⟨op, a, ha, b, hb, first⟩ := step.signed
    obtain ⟨family, listed, tail, own, filling, length, members, rfl⟩ :=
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
    · exact ⟨family, listed, tail, own, f, by omega, inSet, by rw [same, none]; rfl⟩
    · obtain ⟨family, listed, cover, own, filling, _, rest⟩ :=
        checkCover.sound (cover op (by cases op <;> simp)) one two inSet few
      exact ⟨family, listed, cover, own, filling, by omega, same ▸ rest⟩
