import Statement
import Proof.CheckedComplete
import Proof.CheckedRules
import Proof.Sizes
import Proof.Walk

/-! The theorems of `Statement.lean`. -/

variable {parent : Parent} {set : List Nat} {r n : Nat}

/-- In the first family that takes a minimal parent to `n`, each such tail passes every test. -/
theorem Minimal.passes {family tail filling} (minimal : Minimal parent.values r n)
    (valid : parent.Valid) (listed : family ∈ families) (own : tail ∈ family.tails)
    (first : IsFirst family.number parent.values r n)
    (length : tail.steps.length ≤ r) (members : ∀ slot, filling slot ∈ parent.values)
    (gives : tail.result filling = n) : tail.steps.length = r ∧ Passes parent family tail filling n := by
  subst gives
  have one := minimal.program.has_one
  obtain rfl := Nat.le_antisymm length
    (minimal.no_shorter_tail (tail.within one fun slot _ => members slot))
  refine ⟨rfl, members, ?_, ?_, ?_, fitsMajorant,
    fitsIntervals one members minimal.nonzero fun _ => minimal.no_shorter_tail, fitsResidues⟩
  · exact fun _ less _ => (minimal.program.drop minimal.reaches less).2.le_power
  · refine fun value forced => Classical.byContradiction fun absent => ?_
    obtain ⟨other, program, length, less, others⟩ := forced.dispensable valid minimal.clean.2
    have := minimal.least program length (tail.within program.has_one (by grind))
    omega
  · intro rule has
    obtain ⟨few, checked⟩ := rules_are_sound family listed
    simp only [checkFamily, Bool.and_eq_true, Bool.or_eq_true, List.all_eq_true,
      decide_eq_true_eq] at checked
    have few := Family.tail_slots own ▸ few
    have needed := (checked.2 tail own).resolve_left
      (checkEarlier.sound · few first members (valueAt_var (by decide)))
    obtain ⟨⟨⟨ha, hb⟩, hc⟩, checked⟩ := needed rule has
    exact checkRule.sound checked few ha hb hc valid first minimal members

theorem signings_length {steps signed} (h : signed ∈ signings steps) : signed.length = steps.length := by
  induction steps generalizing signed <;> grind [signings]

theorem Minimal.hasPassingTail (minimal : Minimal parent.values r n) (valid : parent.Valid)
    (short : r ≤ 5) (long : 2 ≤ parent.values.length) : HasPassingTail parent r n := by
  intro rank
  have one := minimal.program.has_one
  have two := minimal.has_two long
  obtain ⟨_, listed, _, reaches⟩ := checkComplete.sound table_is_complete short one two minimal.reaches
  obtain ⟨family, ⟨listed, tail, own, filling, length, members, gives⟩, isFirst⟩ :=
    exists_least Family.number (p := fun family => family ∈ families ∧ ∃ tail ∈ family.tails, ∃ f,
      tail.steps.length ≤ r ∧ (∀ slot, f slot ∈ parent.values) ∧ tail.result f = n) ⟨listed, reaches⟩
  have first : IsFirst family.number parent.values r n :=
    ⟨one, two, fun ⟨other, listed, earlier, reaches⟩ => by have := isFirst other ⟨listed, reaches⟩; grind⟩
  obtain ⟨least, ⟨members, best, has, gives⟩, isLeast⟩ := exists_least rank (x := filling)
    (p := fun f => (∀ slot, f slot ∈ parent.values) ∧ ∃ tail ∈ family.tails, tail.result f = n)
    ⟨members, tail, own, gives⟩
  obtain ⟨length, passes⟩ := minimal.passes valid listed has first
    (by grind [Family.tails, → signings_length]) members gives
  refine ⟨family, listed, best, has, least, length, gives, passes, fun symmetry given => ?_⟩
  obtain ⟨few, checked⟩ := rules_are_sound family listed
  simp only [checkFamily, Bool.and_eq_true, List.all_eq_true] at checked
  exact isLeast _ ⟨fun _ => members _,
    gives ▸ checkSymmetry.sound (checked.1 symmetry given) few has least⟩

theorem Program.sizes {values} (h : Program values) : SizeProgram (values.map Int.natAbs) := by
  induction h with
  | start => exact .start
  | step _ ha hb made ih =>
    have step (op) := Step.of_signed op (List.mem_map_of_mem ha) (List.mem_map_of_mem hb)
    rcases made with rfl | rfl | rfl
    · exact ih.step (step .sum)
    · exact ih.step (step .difference)
    · exact ih.step (step .product)

theorem SizeProgram.signed (h : SizeProgram set) : Program (set.map Int.ofNat) := by
  induction h with
  | start => exact .start
  | step _ step ih =>
    obtain ⟨op, a, ha, b, hb, made⟩ := step.signed
    exact ih.step (List.mem_map_of_mem ha) (List.mem_map_of_mem hb)
      (by cases op <;> simp [← made, Op.apply])

theorem SizeProgram.reaches {wanted} (h : SizeProgram set) (has : n ∈ set) (isWanted : wanted (n : Int)) :
    ∃ k < set.length, Reaches wanted k := by
  induction h with
  | start => exact ⟨0, by simp, 1, [], .start, rfl, by simp_all⟩
  | @step set c program step ih =>
    rcases List.mem_cons.1 has with rfl | earlier
    · exact ⟨set.length, by simp, _, _, (program.step step).signed, by simp, isWanted⟩
    · grind

theorem searchFinds {wanted} {l : Nat} (least : LeastLength wanted l) (short : r ≤ 5) (long : r < l)
    (bySize : ∀ x, wanted x → x ≠ 0 ∧ wanted x.natAbs) : ∃ n : Nat, wanted n ∧ SearchFinds n l r := by
  obtain ⟨⟨last, earlier, program, length, isWanted⟩, noShorter⟩ := least
  obtain ⟨nonzero, isWanted⟩ := bySize last isWanted
  let n := last.natAbs
  have shortest {other k} (program : SizeProgram other) (within : Within other k n) :
      l + 1 ≤ other.length + k := by
    obtain ⟨whole, program, _, has⟩ := program.extend within
    obtain ⟨steps, _, reaches⟩ := program.reaches has isWanted
    have := Nat.le_of_not_lt (noShorter steps · reaches)
    omega
  obtain ⟨program, within⟩ := program.sizes.drop (k := 0) (n := n) (.head _) (count := r) (by grind)
  obtain ⟨set, ⟨program, size, within⟩, isLeast⟩ := exists_least List.sum
    (p := fun set => SizeProgram set ∧ set.length ≤ l - r + 1 ∧ Within set r n)
    ⟨program, by grind, by simpa using within⟩
  have size : set.length = l - r + 1 := by have := shortest program within; omega
  have minimal : Minimal set r n := ⟨program, by omega, within,
    fun program within => by have := shortest program within; omega,
    fun program _ within => isLeast _ ⟨program, by omega, within⟩⟩
  exact ⟨n, isWanted, set, ⟨program.signed, size, minimal.clean⟩, fun parent valid same =>
    (minimal.listed valid same).hasPassingTail valid short (by have := same.length_eq; omega)⟩

theorem findsEveryTarget : FindsEveryTarget := by
  intro N l r positive short long least
  obtain ⟨n, same, finds⟩ := searchFinds least short long (by omega)
  exact Int.ofNat_inj.1 same ▸ finds

theorem findsEveryMultiple : FindsEveryMultiple := by
  intro N l r short long least
  obtain ⟨n, ⟨nonzero, divides⟩, finds⟩ := searchFinds least short long
    fun x ⟨nonzero, divides⟩ => ⟨nonzero, by omega, Int.dvd_natAbs.2 divides⟩
  exact ⟨n, by omega, Int.ofNat_dvd.1 divides, finds⟩

theorem listsEachSetOnce : ListsEachSetOnce := by
  refine fun fresh k isFresh => ⟨fun set listed => ?_, ?_, walk_once isFresh .start⟩
  · obtain ⟨program, clean, length, _⟩ := walk_sound isFresh .start listed
    exact ⟨program.signed, by grind, clean⟩
  · intro set ⟨program, length, clean⟩
    have program : SizeProgram set := by simpa [Function.comp_def] using program.sizes
    exact walk_complete isFresh .start ⟨program, clean, by grind, by simp [program.has_one]⟩
