import Model.Rules
import Proof.Parents
import Proof.Polynomials

/-! The rules for two slots with whose sum or product a tail can begin. -/

/-- The witness is an equal circuit that begins with the two slots, and does not read them again. -/
def checkLate (tail : Circuit) (op : Op) (a b : Nat) : List Gate → Bool
  | [] => false
  | first :: later =>
    a < tail.slots ∧ b < tail.slots ∧ a ≠ b ∧ (first.op = .product ↔ op = .product) ∧
      (first.left = a ∧ first.right = b ∨ first.left = b ∧ first.right = a) ∧
      (∀ gate ∈ later, (gate.left ≠ a ∧ gate.left ≠ b) ∧ gate.right ≠ a ∧ gate.right ≠ b) ∧
      later.length + 1 = tail.steps.length ∧
      equalUpToSign (Circuit.symbolic ⟨tail.slots, first :: later⟩ .var).toPoly
        (tail.symbolic .var).toPoly

/-- A tail of `k + 1` steps for `n` begins with the step `first` on the slots `a` and `b`. -/
structure Begins (slots : Nat) (filling : Nat → Nat) (first : Op) (a b k n : Nat) : Prop where
  distinct : a ≠ b ∧ a < slots ∧ b < slots
  finishes : ∀ {set}, 1 ∈ set → first.onSizes (filling a) (filling b) ∈ set →
    (∀ slot < slots, slot ≠ a → slot ≠ b → filling slot ∈ set) → Within set k n

variable {parent : Parent} {tail : Circuit} {filling : Nat → Nat} {op first : Op}
  {slots a b k n : Nat}

theorem Begins.symm (h : Begins slots filling first a b k n) : Begins slots filling first b a k n :=
  ⟨by have := h.distinct; omega,
    fun one own others => h.finishes one (onSizes_comm first ▸ own) (by grind)⟩

theorem checkLate.begins {witness} (h : checkLate tail op a b witness) (few : tail.slots ≤ 6)
    (filling : Nat → Nat) : ∃ first k, (first = .product ↔ op = .product) ∧
      k + 1 = tail.steps.length ∧ Begins tail.slots filling first a b k (tail.result filling) := by
  match witness, h with
  | first :: later, h =>
  obtain ⟨ha, hb, distinct, kind, operands, reads, length, equal⟩ := of_decide_eq_true h
  refine ⟨first.op, later.length, kind, length, ⟨distinct, ha, hb⟩, fun {set} one own others => ?_⟩
  have equal := equalUpToSign.sizes equal fun slot => filling slot
  rw [Circuit.valueAt_own _ (by exact few), tail.valueAt_own few] at equal
  have own : first.op.onSizes (filling first.left) (filling first.right) ∈ set := by
    grind [onSizes_comm]
  have inSlots : first.left < tail.slots ∧ first.right < tail.slots := by omega
  rw [Circuit.result, ← equal]
  simp only [Circuit.value, Circuit.evaluate, run, inSlots, if_true]
  refine run_within (fun node => node ≠ a ∧ node ≠ b) later reads (fun node isRead => ?_) own
  split
  · exact own
  split
  · exact others node ‹_› isRead.1 isRead.2
  · exact one

section
variable (minimal : Minimal parent.values (k + 1) n) (members : ∀ slot, filling slot ∈ parent.values)
  (begins : Begins slots filling first a b k n)
include minimal members begins

theorem Begins.is_new : first.onSizes (filling a) (filling b) ∉ parent.values := fun old =>
  Nat.not_succ_le_self _ <| minimal.no_shorter_tail <|
    begins.finishes minimal.program.has_one old fun slot _ _ _ => members slot

/-- Otherwise the first step and the unused member could change places, for a smaller sum. -/
theorem Begins.exceeds {member : Member} (valid : parent.Valid) (unused : parent.Unused member)
    (left : filling a ≠ member.value) (right : filling b ≠ member.value) :
    member.value < first.onSizes (filling a) (filling b) := by
  obtain ⟨rest, without⟩ := unused.without valid
  have program := without.program.step
    (.by first (without.others _ (members a) left) (without.others _ (members b) right) rfl)
  have least := minimal.least program (Nat.le_of_eq without.length)
    ⟨member.value, .by member.op (.tail _ without.left) (.tail _ without.right) rfl,
      begins.finishes (.tail _ program.has_one) (by simp) (by grind [without.others])⟩
  have := begins.is_new minimal members
  grind [without.sum, without.has]

end

/-- With u = pq or u = p + q, and a partner below q, a value below u leads to the same first step. -/
theorem regrouped {set : List Nat} {p q partner : Nat} (hp : p ∈ set) (hq : q ∈ set)
    (has : partner ∈ set) (less : 0 < partner ∧ partner < q) (nonzero : op.onSizes p q ≠ 0)
    (grows : op ≠ .difference) (kind : first = .product ↔ op = .product) :
    ∃ c < op.onSizes p q, Step set c ∧ Step (c :: set) (first.onSizes (op.onSizes p q) partner) := by
  cases op <;> cases first <;> simp at grows kind nonzero ⊢
  · exact ⟨p + partner, by omega, .by .sum hp has (by simp),
      .by .sum (.head _) (.tail _ hq) (by simp; omega)⟩
  · exact ⟨q - partner, by omega, .by .difference hq has (by simp; omega),
      .by .sum (.head _) (.tail _ hp) (by simp; omega)⟩
  · exact ⟨p * partner, Nat.mul_lt_mul_of_pos_left less.2 (by grind), .by .product hp has (by simp),
      .by .product (.head _) (.tail _ hq) (by simp; grind)⟩

section
variable (minimal : Minimal parent.values (k + 1) n) (members : ∀ slot, filling slot ∈ parent.values)
  (begins : Begins slots filling first a b k n) (valid : parent.Valid)
  (grows : op ≠ .difference) (kind : first = .product ↔ op = .product)
include minimal members begins valid grows kind

theorem Begins.noRegrouping : NoRegrouping parent slots filling op a b := by
  intro member unused made fills alone
  obtain ⟨rest, without⟩ := unused.without valid
  have others (slot) (less : slot < slots) (other : slot ≠ a) : filling slot ∈ rest :=
    without.others _ (members slot) (alone slot less other)
  have bounds {p q} (hp : p ∈ rest) (hq : q ∈ rest) (value : member.value = op.onSizes p q) :
      q ≤ filling b := Nat.le_of_not_lt fun less => by
    obtain ⟨c, small, step, next⟩ := regrouped (first := first) hp hq
      (others b begins.distinct.2.2 begins.distinct.1.symm) ⟨by grind [minimal.clean.2], less⟩
      (fun zero => minimal.clean.2 (zero ▸ value ▸ without.has)) grows kind
    have program := without.program.step step
    have := minimal.least program (Nat.le_of_eq without.length)
      ⟨_, next, begins.finishes (.tail _ program.has_one) (by simp [fills, value]) (by grind)⟩
    grind [without.sum]
  exact Nat.max_le.2 ⟨bounds without.right without.left (made ▸ onSizes_comm _),
    bounds without.left without.right (made ▸ rfl)⟩

theorem Begins.late : Late parent slots filling op a b ∧
    (op = .product → filling a ≠ 1 ∧ filling b ≠ 1) := by
  have new := begins.is_new minimal members
  have noOne : op = .product → filling a ≠ 1 ∧ filling b ≠ 1 := by grind [onSizes_product]
  refine ⟨⟨fun member unused => ?_, begins.noRegrouping minimal members valid grows kind,
    begins.symm.noRegrouping minimal members valid grows kind⟩, noOne⟩
  have exceeds := begins.exceeds minimal members valid unused
  have positive (slot) : 0 < filling slot := by grind [minimal.clean.2]
  have := And.intro (positive a) (positive b)
  cases op <;> cases first <;> simp at grows kind exceeds noOne ⊢ <;> try omega
  have left := Nat.mul_le_mul_right (filling b) (show 2 ≤ filling a by omega)
  have right := Nat.mul_le_mul_left (filling a) (show 2 ≤ filling b by omega)
  omega

end
