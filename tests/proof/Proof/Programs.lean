import Model.Parent

/-! Programs of absolute values, and what a set reaches within some steps. -/

inductive SizeProgram : List Nat → Prop
  | start : SizeProgram [1]
  | step {set c} : SizeProgram set → Step set c → SizeProgram (c :: set)

def Within (set : List Nat) : Nat → Nat → Prop
  | 0, n => n ∈ set
  | k + 1, n => ∃ c, Step set c ∧ Within (c :: set) k n

/-- `larger` has each member of `set` but 0. -/
def Covers (larger set : List Nat) : Prop := ∀ x ∈ set, x = 0 ∨ x ∈ larger

variable {set larger : List Nat} {a b c k n : Nat}

@[simp] theorem onSizes_sum : Op.sum.onSizes a b = a + b := by
  simp only [Op.onSizes, Op.apply]; omega

@[simp] theorem onSizes_difference : Op.difference.onSizes a b = (a - b) + (b - a) := by
  simp only [Op.onSizes, Op.apply]; omega

@[simp] theorem onSizes_product : Op.product.onSizes a b = a * b := by
  simp [Op.onSizes, Op.apply, Int.natAbs_mul]

theorem onSizes_comm (op : Op) : op.onSizes a b = op.onSizes b a := by
  cases op <;> simp [Nat.add_comm, Nat.mul_comm]

theorem Step.by (op : Op) (ha : a ∈ set) (hb : b ∈ set) (h : c = op.onSizes a b) : Step set c :=
  ⟨op, a, ha, b, hb, h⟩

theorem Step.of_member (one : 1 ∈ set) (h : c ∈ set) : Step set c :=
  .by .product h one (by simp)

/-- Absolute values suffice. -/
theorem Step.of_signed (op : Op) {x y : Int} (hx : x.natAbs ∈ set) (hy : y.natAbs ∈ set) :
    Step set (op.apply x y).natAbs := by
  by_cases product : op = .product
  · exact .by .product hx hy (by simp [product, Op.apply, Int.natAbs_mul])
  · have : (op.apply x y).natAbs = Op.sum.onSizes x.natAbs y.natAbs ∨
        (op.apply x y).natAbs = Op.difference.onSizes x.natAbs y.natAbs := by
      cases op <;> simp [Op.apply] at product ⊢ <;> omega
    exact this.elim (.by _ hx hy) (.by _ hx hy)

theorem Step.mono (h : Step set c) (sub : ∀ x ∈ set, x ∈ larger) : Step larger c := by
  obtain ⟨op, a, ha, b, hb, h⟩ := h
  exact .by op (sub a ha) (sub b hb) h

/-- A step from 0 gives nothing new. -/
theorem Step.covered (h : Step set c) (covers : Covers larger set) (one : 1 ∈ larger) :
    c = 0 ∨ Step larger c := by
  obtain ⟨op, a, ha, b, hb, rfl⟩ := h
  rcases covers a ha with rfl | ha <;> rcases covers b hb with rfl | hb
  · cases op <;> simp
  · cases op <;> simp [Step.of_member one hb]
  · cases op <;> simp [Step.of_member one ha]
  · exact .inr (.by op ha hb rfl)

theorem Within.covered (h : Within set k n) (covers : Covers larger set) (one : 1 ∈ larger)
    (nonzero : n ≠ 0) : Within larger k n := by
  induction k generalizing set larger with
  | zero => exact (covers n h).resolve_left nonzero
  | succ k ih =>
    obtain ⟨c, step, rest⟩ := h
    rcases step.covered covers one with zero | step
    · exact ⟨1, .of_member one one, ih rest (by grind [Covers]) (by simp)⟩
    · exact ⟨c, step, ih rest (by grind [Covers]) (by simp [one])⟩

theorem SizeProgram.has_one (h : SizeProgram set) : 1 ∈ set := by
  induction h <;> simp [*]

theorem SizeProgram.has_two (h : SizeProgram set) : 2 ∈ set ∨ ∀ x ∈ set, x ≤ 1 := by
  induction h with
  | start => simp
  | step _ step ih =>
    obtain ⟨op, a, ha, b, hb, rfl⟩ := step
    rcases ih with two | small
    · simp [two]
    · have := Nat.mul_le_mul (small a ha) (small b hb)
      cases op <;> simp <;> grind

/-- A program with a zero or a repeat can be shortened. -/
theorem SizeProgram.clean_or_shorter (h : SizeProgram set) : set.Nodup ∧ 0 ∉ set ∨
    ∃ shorter, SizeProgram shorter ∧ shorter.length < set.length ∧ Covers shorter set := by
  induction h with
  | start => simp
  | @step set c program step ih =>
    rcases ih with clean | ⟨shorter, valid, length, covers⟩
    · by_cases idle : c = 0 ∨ c ∈ set
      · exact .inr ⟨set, program, by simp, by grind [Covers]⟩
      · grind
    · rcases step.covered covers valid.has_one with zero | step
      · exact .inr ⟨shorter, valid, by grind, by grind [Covers]⟩
      · exact .inr ⟨c :: shorter, valid.step step, by grind, by grind [Covers]⟩

/-- The last steps of a program are a tail of its beginning. -/
theorem SizeProgram.drop (h : SizeProgram set) (within : Within set k n) {count : Nat}
    (less : count < set.length) :
    SizeProgram (set.drop count) ∧ Within (set.drop count) (k + count) n := by
  induction count generalizing set k with
  | zero => exact ⟨h, within⟩
  | succ count ih =>
    cases h with
    | start => simp at less
    | step program step =>
      have := ih (k := k + 1) program ⟨_, step, within⟩ (by simpa using less)
      rwa [Nat.add_right_comm] at this

theorem SizeProgram.extend (h : SizeProgram set) (within : Within set k n) :
    ∃ whole, SizeProgram whole ∧ whole.length = set.length + k ∧ n ∈ whole := by
  induction k generalizing set with
  | zero => exact ⟨set, h, rfl, within⟩
  | succ k ih =>
    obtain ⟨c, step, rest⟩ := within
    obtain ⟨whole, program, length, has⟩ := ih (h.step step) rest
    exact ⟨whole, program, by grind, has⟩

/-- A step at most squares a bound of 2 or more. -/
theorem Within.le_power (h : Within set k n) {bound : Nat} (two : 2 ≤ bound)
    (small : ∀ x ∈ set, x ≤ bound) : n ≤ bound ^ 2 ^ k := by
  induction k generalizing set bound with
  | zero => simpa using small n h
  | succ k ih =>
    obtain ⟨c, ⟨op, a, ha, b, hb, rfl⟩, rest⟩ := h
    have double := Nat.mul_le_mul_right bound two
    have square := Nat.mul_le_mul (small a ha) (small b hb)
    have := ih (bound := bound * bound) rest (by omega) (by cases op <;> simp <;> grind)
    rwa [Nat.pow_succ', Nat.pow_mul, Nat.pow_two]

theorem exists_least {α : Type} (rank : α → Nat) {p : α → Prop} {x : α} (h : p x) :
    ∃ least, p least ∧ ∀ y, p y → rank least ≤ rank y := by
  induction own : rank x using Nat.strongRecOn generalizing x with
  | _ _ ih =>
    by_cases lesser : ∃ y, p y ∧ rank y < rank x
    · obtain ⟨y, hy, less⟩ := lesser
      exact ih (rank y) (own ▸ less) hy rfl
    · exact ⟨x, h, by grind⟩
