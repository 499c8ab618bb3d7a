import Model.Parent
import Model.Table

/-! What each rule of the table asks. The code is `pairs.rs`, `triples.rs` and `sieve.rs` in `tails/`. -/

/-- `x` is `n` or `-n` modulo `m`. -/
def PlusOrMinus (x n m : Int) : Prop := m ∣ x - n ∨ m ∣ x + n

/-- Regrouping. If an unused member that `op` made fills slot `a` and no other, then the member in
slot `b` is at least as large as both of its operands. -/
def NoRegrouping (parent : Parent) (slots : Nat) (filling : Nat → Nat) (op : Op) (a b : Nat) : Prop :=
  ∀ member, parent.Unused member → member.op = op → filling a = member.value →
    (∀ slot < slots, slot ≠ a → filling slot ≠ member.value) →
    max member.left member.right ≤ filling b

/-- The sum or the product of two slots exceeds each unused member, and cannot be regrouped. -/
def Late (parent : Parent) (slots : Nat) (filling : Nat → Nat) (op : Op) (a b : Nat) : Prop :=
  (∀ member, parent.Unused member → member.value < op.onSizes (filling a) (filling b)) ∧
    NoRegrouping parent slots filling op a b ∧ NoRegrouping parent slots filling op b a

def formFilling {α : Type} (unknown b c : α) (slot : Nat) : α :=
  if slot = 0 then unknown else if slot = 1 then b else c

/-- The sieve. With one sign of `n`, the form has a root modulo every `p`. -/
def Form.HasRoots (form : Form) (b c n : Int) : Prop :=
  ∃ target, (target = n ∨ target = -n) ∧
    ∀ p : Int, 0 < p → ∃ x, 0 ≤ x ∧ x < p ∧ p ∣ form.value (formFilling x (b % p) (c % p)) - target

def SomeFormHasRoots (isQuadratic : Bool) (b c n : Nat) : Prop :=
  ∃ form ∈ forms, (form.degree == 2) = isQuadratic ∧ (form.HasRoots b c n ∨ form.HasRoots c b n)

/-- `n` is the value that the tail gives. A search for a multiple does not know it in advance, and
so uses only the first four kinds. -/
def Rule.Holds (rule : Rule) (parent : Parent) (slots : Nat) (filling : Nat → Nat) (n : Nat) : Prop :=
  let a := filling rule.a
  let b := filling rule.b
  let c := filling rule.c
  match rule.kind with
  | .lateSum => Late parent slots filling .sum rule.a rule.b
  | .lateProduct => a ≠ 1 ∧ b ≠ 1 ∧ Late parent slots filling .product rule.a rule.b
  | .distinct => a ≠ b
  | .notOne => a ≠ 1
  | .divisor => (a : Int) ∣ n
  | .productDivisor => a * b ∣ n
  | .sumDivisor => (a + b : Int) ∣ n ∨ (a - b : Int) ∣ n
  | .productSumDivisor => (c + a * b : Int) ∣ n ∨ (c - a * b : Int) ∣ n
  | .remainder => PlusOrMinus n b a
  | .remainderProduct => PlusOrMinus n (b * c) a
  | .quadratic => SomeFormHasRoots true a b n
  | .higher => SomeFormHasRoots false a b n
