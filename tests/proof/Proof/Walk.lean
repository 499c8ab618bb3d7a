import Model.Walk
import Proof.Programs

/-! The walk lists each set of a level exactly once. -/

structure Standing (set passed children : List Nat) : Prop where
  program : SizeProgram set
  clean : set.Nodup ∧ 0 ∉ set
  members : ∀ x ∈ set, x ∈ passed
  distinct : children.Nodup
  children_are : ∀ c, c ∈ children ↔ Step set c ∧ c ≠ 0 ∧ c ∉ passed

variable {fresh : List Nat → List Nat → List Nat} {set passed children later other : List Nat}
  {child k : Nat}

theorem Standing.start : Standing [1] [1] [2] := by
  refine ⟨.start, by simp, by simp, by simp, fun c => ⟨?_, ?_⟩⟩
  · exact fun two => ⟨.by .sum (.head _) (.head _) (by simpa using two), by grind⟩
  · rintro ⟨⟨op, a, ha, b, hb, rfl⟩, _⟩
    cases op <;> simp_all

theorem Standing.pass (h : Standing set passed (child :: later)) :
    Standing set (child :: passed) later := by
  obtain ⟨program, clean, members, distinct, children⟩ := h
  exact ⟨program, clean, by grind, by grind, fun c => by have := children c; grind⟩

theorem Standing.take (h : Standing set passed (child :: later)) (isFresh : IsFresh fresh) :
    Standing (child :: set) (child :: passed)
      (later ++ fresh (child :: set) (child :: passed ++ later)) := by
  obtain ⟨step, nonzero, new⟩ := (h.children_are child).1 (.head _)
  obtain ⟨program, clean, members, distinct, children⟩ := h.pass
  obtain ⟨once, listed⟩ := isFresh (child :: set) (child :: passed ++ later)
  refine ⟨program.step step, by grind [h.members], by grind, ?_, fun c => ?_⟩
  · exact List.nodup_append.2 ⟨distinct, once, by grind⟩
  · have (step : Step set c) : Step (child :: set) c := step.mono fun _ => .tail _
    grind

/-- `other` is a set of the level `k` below `set` that has no entry that was passed over. -/
structure Below (k : Nat) (set passed other : List Nat) : Prop where
  program : SizeProgram other
  clean : other.Nodup ∧ 0 ∉ other
  length : other.length = set.length + k
  agrees : ∀ x ∈ passed, x ∈ other ↔ x ∈ set

theorem walk_sound (isFresh : IsFresh fresh) (standing : Standing set passed children)
    (listed : other ∈ walk fresh k set passed children) : Below k set passed other := by
  fun_induction walk fresh k set passed children with
  | case1 =>
    obtain rfl := List.mem_singleton.1 listed
    exact ⟨standing.program, standing.clean, rfl, by simp⟩
  | case2 => contradiction
  | case3 k set passed child later taken skipped =>
    have new := (standing.children_are child).1 (.head _)
    rcases List.mem_append.1 listed with listed | listed
    · obtain ⟨program, clean, _, _⟩ := taken (standing.take isFresh) listed
      exact ⟨program, clean, by grind, by grind⟩
    · obtain ⟨program, clean, _, _⟩ := skipped standing.pass listed
      exact ⟨program, clean, by grind, by grind⟩

theorem walk_once (isFresh : IsFresh fresh) (standing : Standing set passed children) :
    (walk fresh k set passed children).Pairwise (¬ ·.Perm ·) := by
  fun_induction walk fresh k set passed children with
  | case1 | case2 => simp
  | case3 k set passed child later taken skipped =>
    refine List.pairwise_append.2 ⟨taken (standing.take isFresh), skipped standing.pass, ?_⟩
    intro first hasChild second lacksChild same
    have has := (walk_sound isFresh (standing.take isFresh) hasChild).agrees child (.head _)
    have lacks := (walk_sound isFresh standing.pass lacksChild).agrees child (.head _)
    have new := (standing.children_are child).1 (.head _)
    grind [standing.members, same.mem_iff]

/-- The first value of a program that is not in a set is one step from that set. -/
theorem SizeProgram.leaves (h : SizeProgram other) (one : 1 ∈ set) :
    (∀ x ∈ other, x ∈ set) ∨ ∃ c ∈ other, c ∉ set ∧ Step set c := by
  induction h with
  | start => simp [one]
  | step _ step ih =>
    rcases ih with inside | _
    · have := step.mono inside
      grind
    · grind

theorem length_le_of_subset (distinct : set.Nodup) (inside : ∀ x ∈ set, x ∈ other) :
    set.length ≤ other.length := by
  induction set generalizing other with
  | nil => simp
  | cons x set ih =>
    have := ih (other := other.erase x) (by grind) (by grind)
    grind

theorem walk_complete (isFresh : IsFresh fresh) (standing : Standing set passed children)
    (below : Below k set passed other) : ∃ own ∈ walk fresh k set passed children, own.Perm other := by
  fun_induction walk fresh k set passed children with
  | case1 _ _ set =>
    obtain ⟨_, clean, length, agrees⟩ := below
    have inside : ∀ x ∈ set, x ∈ other := by grind [standing.members]
    refine ⟨set, .head _, (List.perm_ext_iff_of_nodup standing.clean.1 clean.1).2 fun x => ?_⟩
    have := @length_le_of_subset (x :: set) other
    grind [standing.clean]
  | case2 k set =>
    obtain ⟨program, clean, length, agrees⟩ := below
    rcases program.leaves standing.program.has_one with inside | ⟨c, _⟩
    · have := length_le_of_subset clean.1 inside
      omega
    · have := standing.children_are c
      grind
  | case3 k set passed child later taken skipped =>
    obtain ⟨program, clean, length, agrees⟩ := below
    have new := (standing.children_are child).1 (.head _)
    by_cases has : child ∈ other
    · obtain ⟨own, listed, same⟩ := taken (standing.take isFresh) ⟨program, clean, by grind, by grind⟩
      exact ⟨own, List.mem_append_left _ listed, same⟩
    · obtain ⟨own, listed, same⟩ :=
        skipped standing.pass ⟨program, clean, length, by grind [standing.members]⟩
      exact ⟨own, List.mem_append_right _ listed, same⟩
