import Proof.Programs

/-! The parent that the argument follows: among the shortest programs for `n`, that with the least
sum before its last `r` steps. Its forced members cannot be left out. -/

structure Minimal (set : List Nat) (r n : Nat) : Prop where
  program : SizeProgram set
  nonzero : n ≠ 0
  reaches : Within set r n
  shortest : ∀ {other k}, SizeProgram other → Within other k n → set.length + r ≤ other.length + k
  least : ∀ {other}, SizeProgram other → other.length ≤ set.length → Within other r n →
    set.sum ≤ other.sum

variable {set : List Nat} {parent : Parent} {member : Member} {r n : Nat}

/-- A shortest program has no repeat and no zero. -/
theorem Minimal.clean (h : Minimal set r n) : set.Nodup ∧ 0 ∉ set := by
  rcases h.program.clean_or_shorter with clean | ⟨shorter, program, length, covers⟩
  · exact clean
  · have := h.shortest program (h.reaches.covered covers program.has_one h.nonzero)
    omega

theorem Minimal.has_two (h : Minimal set r n) (long : 2 ≤ set.length) : 2 ∈ set := by
  have clean := h.clean
  refine h.program.has_two.resolve_right fun small => ?_
  match set, long with
  | a :: b :: _, _ =>
    have := And.intro (small a) (small b)
    grind

theorem Minimal.no_shorter_tail (h : Minimal set r n) {k : Nat} (within : Within set k n) : r ≤ k :=
  Nat.le_of_add_le_add_left (h.shortest h.program within)

theorem Parent.Valid.program (h : parent.Valid) : SizeProgram parent.values := by
  induction parent with
  | nil => exact .start
  | cons last earlier ih => exact (ih h.1).step (.by last.op h.2.1 h.2.2 rfl)

theorem Minimal.listed (h : Minimal set r n) (valid : parent.Valid) (same : parent.values.Perm set) :
    Minimal parent.values r n where
  program := valid.program
  nonzero := h.nonzero
  reaches := h.reaches.covered (fun _ x => .inr (same.mem_iff.2 x)) valid.program.has_one h.nonzero
  shortest := same.length_eq ▸ h.shortest
  least := same.length_eq ▸ same.sum_nat ▸ h.least

/-- `rest` is the program `set` without an unused member. -/
structure Without (set : List Nat) (member : Member) (rest : List Nat) : Prop where
  program : SizeProgram rest
  length : rest.length + 1 = set.length
  sum : rest.sum + member.value = set.sum
  others : ∀ x ∈ set, x ≠ member.value → x ∈ rest
  left : member.left ∈ rest
  right : member.right ∈ rest
  has : member.value ∈ set

theorem Parent.Unused.without (h : parent.Unused member) (valid : parent.Valid) :
    ∃ rest, Without parent.values member rest := by
  induction parent with
  | nil => exact h.elim
  | cons last earlier ih =>
    obtain ⟨valid, left, right⟩ := valid
    rcases h with rfl | ⟨unused, passed⟩
    · refine ⟨values earlier, valid.program, ?_, ?_, ?_, left, right, ?_⟩ <;> grind [values]
    · obtain ⟨rest, program, _, _, others, _, _, _⟩ := ih unused valid
      have step : Step rest last.value :=
        .by last.op (others _ left (passed ∘ .inl)) (others _ right (passed ∘ .inr)) rfl
      refine ⟨last.value :: rest, program.step step, ?_, ?_, ?_, ?_, ?_, ?_⟩ <;> grind [values]

/-- Some program that is no longer, and has a smaller sum, holds all the other members. -/
def Dispensable (set : List Nat) (value : Nat) : Prop :=
  ∃ other, SizeProgram other ∧ other.length ≤ set.length ∧ other.sum < set.sum ∧
    ∀ x ∈ set, x ≠ value → x ∈ other

theorem Parent.Forced.dispensable {value : Nat} (h : parent.Forced value) (valid : parent.Valid)
    (nonzero : 0 ∉ parent.values) : Dispensable parent.values value := by
  induction parent with
  | nil => exact h.elim
  | cons last earlier ih =>
    obtain ⟨valid, left, right⟩ := valid
    simp only [values] at nonzero ⊢
    rcases h with rfl | ⟨forced, passed⟩ | ⟨member, unused, rfl, spare, source, step⟩
    · exact ⟨values earlier, valid.program, by simp, by grind, by grind⟩
    · obtain ⟨other, program, _, _, others⟩ := ih forced valid (by grind)
      have step : Step other last.value :=
        .by last.op (others _ left (passed ∘ .inl)) (others _ right (passed ∘ .inr)) rfl
      exact ⟨last.value :: other, program.step step, by grind, by grind, by grind⟩
    · obtain ⟨rest, program, _, _, others, _, _, _⟩ := unused.without valid
      rcases source with has | ⟨less, first⟩
      · exact ⟨last.value :: rest, program.step (step.mono (by grind)), by grind, by grind, by grind⟩
      · have program := (program.step (first.mono (by grind))).step (step.mono (by grind))
        exact ⟨_, program, by grind, by grind, by grind⟩
