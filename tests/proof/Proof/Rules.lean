import Model.Search
import Proof.Congruences
import Proof.Hints
import Proof.Late

/-! A check of the rules and the symmetries of a family, and why it is enough. -/

open Lean.Grind.CommRing

/-- A signed sum of nodes of a circuit, such as `+w -b`. -/
def readUnknown (slots : Nat) (steps : List Gate) (text : String) : Expr :=
  (words text).foldl (init := .num 0) fun sum word =>
    let node := (readNodes word).headD 0
    let term := if node < 6 then .var node else Circuit.symbolic ⟨slots, steps.take (node - 5)⟩ .var
    if word.contains '-' then .sub sum term else .add sum term

def checkRoot (tail : Circuit) (isQuadratic : Bool) (a b : Nat) (hint : List String) : Bool :=
  let unknown := readUnknown tail.slots (readSteps (hint.headD "")) (hint.getD 1 "")
  forms[(hint.getD 2 "").toNat?.getD 0]?.any fun form =>
    (form.degree == 2) = isQuadratic ∧ (endsIn tail form unknown a b ∨ endsIn tail form unknown b a)

def checkRule (tail : Circuit) (rule : Rule) : Bool :=
  let ⟨kind, a, b⟩ := rule
  match kind with
  | .lateSum => checkLate tail .sum a b (readSteps ((hint tail rule.write).headD ""))
  | .lateProduct => checkLate tail .product a b (readSteps ((hint tail rule.write).headD ""))
  | .divisor => becomes tail a (.num 0) (.num 0)
  | .remainder => becomes tail a (.num 0) (.var b)
  | .sumDivisor => becomes tail a (.neg (.var b)) (.num 0) || becomes tail a (.var b) (.num 0)
  | .quadratic => checkRoot tail true a b (hint tail rule.write)
  | .higher => checkRoot tail false a b (hint tail rule.write)

variable {parent : Parent} {family : Family} {tail : Circuit} {filling : Nat → Nat}

theorem checkRoot.sound {isQuadratic a b hint} (h : checkRoot tail isQuadratic a b hint)
    (few : tail.slots ≤ 6) (ha : a < 8) (hb : b < 8) :
    SomeFormHasRoots isQuadratic (filling a) (filling b) (tail.result filling) := by
  simp only [checkRoot, Option.any_eq_true, decide_eq_true_eq] at h
  obtain ⟨form, listed, degree, ends⟩ := h
  exact ⟨form, List.mem_of_getElem? listed, degree,
    ends.imp (endsIn.hasRoots · few ha hb _) (endsIn.hasRoots · few hb ha _)⟩

theorem checkRule.sound {rule : Rule} (h : checkRule tail rule) (few : tail.slots ≤ 6)
    (ha : rule.a < 8) (hb : rule.b < 8) (valid : parent.Valid)
    (minimal : Minimal parent.values tail.steps.length (tail.result filling))
    (members : ∀ slot, filling slot ∈ parent.values) :
    rule.Holds parent tail.slots filling (tail.result filling) := by
  obtain ⟨kind, a, b⟩ := rule
  cases kind <;> simp only [checkRule, Rule.Holds, Bool.or_eq_true] at h ha hb ⊢
  · obtain ⟨first, k, kind, length, begins⟩ := checkLate.begins h few filling
    exact (begins.late (length ▸ minimal) members valid (by decide) kind).1
  · obtain ⟨first, k, kind, length, begins⟩ := checkLate.begins h few filling
    obtain ⟨late, noOne⟩ := begins.late (length ▸ minimal) members valid (by decide) kind
    exact ⟨(noOne rfl).1, (noOne rfl).2, late⟩
  · simpa [valueAt_var hb] using becomes.modulo h few filling
  · refine h.imp ?_ ?_ <;> intro h <;>
      simpa [PlusOrMinus, valueAt_var hb] using becomes.modulo h few filling
  · simpa [PlusOrMinus] using becomes.modulo h few filling
  · exact checkRoot.sound h few ha hb
  · exact checkRoot.sound h few ha hb

/-- Each tail equals some tail with the slots permuted. -/
def checkSymmetry (family : Family) (symmetry : List Nat) : Bool :=
  let images := family.tails.map fun tail => (tail.symbolic (.var <| symmetry.getD · 0)).toPoly
  symmetry.all (· < 8) &&
    family.tails.all fun tail => images.any (equalUpToSign (tail.symbolic .var).toPoly)

theorem Family.tail_slots (h : tail ∈ family.tails) : tail.slots = family.slots := by
  grind [Family.tails]

theorem checkSymmetry.sound {symmetry} (h : checkSymmetry family symmetry) (few : family.slots ≤ 6)
    (own : tail ∈ family.tails) (filling : Nat → Nat) :
    ∃ image ∈ family.tails, image.result (permuted filling symmetry) = tail.result filling := by
  simp only [checkSymmetry, Bool.and_eq_true, List.all_eq_true, List.any_map, List.any_eq_true,
    decide_eq_true_eq] at h
  obtain ⟨image, listed, equal⟩ := h.2 tail own
  have small (slot) : symmetry.getD slot 0 < 8 := by
    rw [List.getD_eq_getElem?_getD]
    cases found : symmetry[slot]? with
    | none => decide
    | some image => exact h.1 image (List.mem_of_getElem? found)
  have equal := equalUpToSign.sizes equal (filling ·)
  rw [tail.valueAt_own (Family.tail_slots own ▸ few),
    image.valueAt_symbolic fun slot _ => valueAt_var (small slot)] at equal
  exact ⟨image, listed, equal.symm⟩

def checkFamily (family : Family) : Bool :=
  family.symmetries.all (checkSymmetry family) &&
    family.rules.all fun rule => rule.a < 8 && rule.b < 8 && family.tails.all (checkRule · rule)
