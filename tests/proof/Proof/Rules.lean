import Model.Search
import Proof.Congruences
import Proof.Covers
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

/-- With `value` in slot `a`, a family before that of this number has the tail's polynomial. -/
def checkEarlier (number : Nat) (tail : Circuit) (a : Nat) (value : Expr) (topic : String) : Bool :=
  checkCover (·.number < number) tail.steps.length
    (tail.symbolic fun slot => if slot = a then value else .var slot) (hint tail topic)

def checkRule (number : Nat) (tail : Circuit) (rule : Rule) : Bool :=
  let ⟨kind, a, b, c⟩ := rule
  match kind with
  | .lateSum => checkLate tail .sum a b (readSteps ((hint tail rule.write).headD ""))
  | .lateProduct => checkLate tail .product a b (readSteps ((hint tail rule.write).headD ""))
  | .distinct => checkEarlier number tail a (.var b) rule.write
  | .notOne => checkEarlier number tail a (.num 1) rule.write
  | .divisor => becomes tail a (.num 0) (.num 0)
  | .productDivisor => hasFactors tail a b
  | .sumDivisor => becomes tail a (.neg (.var b)) (.num 0) || becomes tail a (.var b) (.num 0)
  | .productSumDivisor =>
    let product := .mul (.var a) (.var b)
    becomes tail c (.neg product) (.num 0) || becomes tail c product (.num 0)
  | .remainder => becomes tail a (.num 0) (.var b)
  | .remainderProduct => becomes tail a (.num 0) (.mul (.var b) (.var c))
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

/-- No family before that of this number takes the set to `n` in `k` steps. -/
structure IsFirst (number : Nat) (set : List Nat) (k n : Nat) : Prop where
  one : 1 ∈ set
  two : 2 ∈ set
  noneEarlier : ¬ InTable (·.number < number) set k n

theorem checkEarlier.sound {number a value topic set} (h : checkEarlier number tail a value topic)
    (few : tail.slots ≤ 6) (first : IsFirst number set tail.steps.length (tail.result filling))
    (members : ∀ slot, filling slot ∈ set) : valueAt (filling ·) value ≠ filling a := fun equal => by
  have earlier := checkCover.sound h first.one first.two members
  rw [tail.valueAt_symbolic (g := (filling ·)) (by grind [valueAt_var])] at earlier
  exact first.noneEarlier earlier

theorem checkRule.sound {number rule} (h : checkRule number tail rule) (few : tail.slots ≤ 6)
    (ha : rule.a < 8) (hb : rule.b < 8) (hc : rule.c < 8) (valid : parent.Valid)
    (first : IsFirst number parent.values tail.steps.length (tail.result filling))
    (minimal : Minimal parent.values tail.steps.length (tail.result filling))
    (members : ∀ slot, filling slot ∈ parent.values) :
    rule.Holds parent tail.slots filling (tail.result filling) := by
  obtain ⟨kind, a, b, c⟩ := rule
  cases kind <;> simp only [checkRule, Rule.Holds, Bool.or_eq_true] at h ha hb hc ⊢
  · obtain ⟨first, k, kind, length, begins⟩ := checkLate.begins h few filling
    exact (begins.late (length ▸ minimal) members valid (by decide) kind).1
  · obtain ⟨first, k, kind, length, begins⟩ := checkLate.begins h few filling
    obtain ⟨late, noOne⟩ := begins.late (length ▸ minimal) members valid (by decide) kind
    exact ⟨(noOne rfl).1, (noOne rfl).2, late⟩
  · have := checkEarlier.sound h few first members
    grind [valueAt_var]
  · have := checkEarlier.sound h few first members
    grind [valueAt_num]
  · simpa [PlusOrMinus] using becomes.modulo h few filling
  · exact hasFactors.divides h few ha hb filling
  · refine h.imp ?_ ?_ <;> intro h <;>
      simpa [PlusOrMinus, valueAt_var hb] using becomes.modulo h few filling
  · refine h.imp ?_ ?_ <;> intro h <;>
      simpa [PlusOrMinus, valueAt_var ha, valueAt_var hb] using becomes.modulo h few filling
  · simpa [valueAt_var hb] using becomes.modulo h few filling
  · simpa [valueAt_var hb, valueAt_var hc] using becomes.modulo h few filling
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

/-- The rules need not hold for a choice of signs that an earlier family stands for. -/
def checkFamily (family : Family) : Bool :=
  let number := family.number
  family.symmetries.all (checkSymmetry family) && family.tails.all fun tail =>
    checkEarlier number tail 0 (.var 0) "earlier" ||
      family.rules.all fun rule => rule.a < 8 && rule.b < 8 && rule.c < 8 && checkRule number tail rule
