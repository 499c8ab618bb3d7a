import Proof.Main

/-! The hypotheses of the theorems can hold, and their conclusions can fail. -/

def nextValues (values : List Int) : List Int :=
  values.flatMap fun a => values.flatMap fun b => [a + b, a - b, a * b]

def programs : Nat → List (List Int)
  | 0 => [[1]]
  | k + 1 => (programs k).flatMap fun values => (nextValues values).map (· :: values)

theorem Program.listed {values} (h : Program values) : values ∈ programs (values.length - 1) := by
  induction h with
  | start => simp [programs]
  | @step earlier a b c program ha hb made ih =>
    obtain ⟨k, length⟩ : ∃ k, earlier.length = k + 1 := by cases program <;> simp
    simp only [List.length_cons, length, Nat.add_sub_cancel, programs, nextValues] at ih ⊢
    simpa using ⟨earlier, ih, c, ⟨a, ha, b, hb, made⟩, rfl, rfl⟩

theorem none_below {wanted l} (h : ∀ k < l, ∀ values ∈ programs k, ¬ wanted (values.headD 0)) :
    ∀ k < l, ¬ Reaches wanted k :=
  fun k less ⟨last, earlier, program, length, isWanted⟩ =>
    h k less (last :: earlier) (by simpa [length] using program.listed) isWanted

theorem program_for_24 : Program [24, 6, 4, 2, 1] :=
  .step (a := 6) (b := 4) (.step (a := 4) (b := 2) (.step (a := 2) (b := 2)
    (.step (a := 1) (b := 1) .start (by decide) (by decide) (by decide))
    (by decide) (by decide) (by decide)) (by decide) (by decide) (by decide))
    (by decide) (by decide) (by decide)

/-- tau(4!) = 4. -/
theorem tau_24 : LeastLength (· = (24 : Nat)) 4 :=
  ⟨⟨_, _, program_for_24, rfl, rfl⟩, none_below (by decide +kernel)⟩

/-- tau'(4!) = 4. -/
theorem multiple_of_24 : LeastLength (fun x => x ≠ 0 ∧ ((24 : Nat) : Int) ∣ x) 4 :=
  ⟨⟨_, _, program_for_24, rfl, by decide⟩, none_below (by decide +kernel)⟩

example : SearchFinds 24 4 3 := findsEveryTarget 24 4 3 (by decide) (by decide) (by decide) tau_24

example : ∃ n, n ≠ 0 ∧ 24 ∣ n ∧ SearchFinds n 4 2 :=
  findsEveryMultiple 24 4 2 (by decide) (by decide) multiple_of_24

/-- `SearchFinds` speaks of every parent that lists a set, and each set has such a parent. -/
theorem SizeProgram.has_parent {set} (h : SizeProgram set) :
    ∃ parent : Parent, parent.Valid ∧ parent.values = set := by
  induction h with
  | start => exact ⟨[], trivial, rfl⟩
  | step _ step ih =>
    obtain ⟨parent, valid, rfl⟩ := ih
    obtain ⟨op, a, ha, b, hb, rfl⟩ := step
    exact ⟨⟨op, a, b⟩ :: parent, ⟨valid, ha, hb⟩, rfl⟩

/-- The converse of the theorem: what the search finds has a program. -/
theorem SearchFinds.reaches {n l r} (h : SearchFinds n l r) (le : r ≤ l) :
    ∃ k < l + 1, Reaches (· = n) k := by
  obtain ⟨set, ⟨program, size, _⟩, finds⟩ := h
  have program : SizeProgram set := by simpa [Function.comp_def] using program.sizes
  obtain ⟨parent, valid, rfl⟩ := program.has_parent
  obtain ⟨_, _, tail, _, filling, rfl, rfl, passes, _⟩ := finds parent valid .rfl fun _ => 0
  obtain ⟨whole, program, _, has⟩ :=
    program.extend (tail.within program.has_one fun slot _ => passes.members slot)
  obtain ⟨k, _, reaches⟩ := program.reaches (wanted := (· = tail.result filling)) has rfl
  exact ⟨k, by omega, reaches⟩

example : ¬ SearchFinds 24 3 2 := fun finds =>
  have ⟨k, less, reaches⟩ := finds.reaches (by decide)
  tau_24.2 k less reaches

def freshValues (set entries : List Nat) : List Nat :=
  let steps := set.flatMap fun a => set.flatMap fun b =>
    [Op.sum.onSizes a b, Op.difference.onSizes a b, Op.product.onSizes a b]
  (steps.filter fun c => c ≠ 0 ∧ c ∉ entries).foldr List.insert []

theorem freshValues_isFresh : IsFresh freshValues := by
  have once (list : List Nat) :
      (list.foldr List.insert []).Nodup ∧ ∀ c, c ∈ list.foldr List.insert [] ↔ c ∈ list := by
    induction list <;> grind [List.insert]
  refine fun set entries => ⟨(once _).1, fun c => ?_⟩
  have ops (p : Op → Prop) : (∃ op, p op) ↔ p .sum ∨ p .difference ∨ p .product :=
    ⟨fun ⟨op, h⟩ => by cases op <;> simp [h], by grind⟩
  simp only [freshValues, (once _).2, Step, ops, List.mem_filter, List.mem_flatMap]
  grind

-- The sizes of the levels, as in OEIS A214872.
#guard (List.range 7).map (level freshValues · |>.length) = [1, 1, 2, 8, 59, 663, 10609]
