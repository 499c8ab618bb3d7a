import Model.Sizes
import Proof.Circuits

/-! Neither intervals nor majorants drop the tail of a shortest program. -/

variable {set : List Nat} {tail : Circuit} {filling : Nat → Nat}

theorem Interval.step_holds {a b : Interval} {x y : Int} (op : Op) (left : a.Holds x)
    (right : b.Holds y) (new : (op.apply x y).natAbs ∉ 0 :: set) :
    (step set op a b).Holds (op.apply x y) := by
  obtain ⟨aLow, aHigh, aMembers⟩ := left
  obtain ⟨bLow, bHigh, bMembers⟩ := right
  have nonzero : (op.apply x y).natAbs ≠ 0 := by grind
  unfold step
  split
  · subst op
    simp only [Holds, Op.apply, Int.natAbs_mul] at nonzero ⊢
    have : x.natAbs ≠ 0 := Nat.ne_zero_of_mul_ne_zero_left nonzero
    exact ⟨Nat.mul_le_mul (by omega) bLow, Nat.mul_le_mul aHigh bHigh, by simp⟩
  split
  next product repeats =>
    unfold hasNoNewDifference at repeats
    split at repeats
    next lefts rights hasLefts hasRights =>
      obtain ⟨x, isLeft, rfl⟩ := aMembers _ hasLefts
      obtain ⟨y, isRight, rfl⟩ := bMembers _ hasRights
      simp only [List.all_eq_true, decide_eq_true_eq] at repeats
      cases op
      · simp [Holds, Op.apply] at nonzero ⊢; omega
      · exact (new (repeats x isLeft y isRight)).elim
      · contradiction
    · contradiction
  · cases op <;> simp_all [Holds, Op.apply] <;> omega

/-- If a step gave 0 or a member, the later steps alone would be a shorter tail. -/
theorem run_intervals (steps : List Gate) {known : List Nat} {next nodes last intervals own}
    (one : 1 ∈ known) (parent : ∀ x ∈ set, x ∈ known)
    (members : ∀ node, Int.natAbs (nodes node) ∈ known)
    (all : ∀ node, Interval.Holds (intervals node) (nodes node)) (holds : Interval.Holds own last)
    (nonzero : (run Op.apply steps next nodes last).natAbs ≠ 0)
    (shortest : ∀ k, Within known k (run Op.apply steps next nodes last).natAbs → steps.length ≤ k) :
    (run (Interval.step set) steps next intervals own).Holds (run Op.apply steps next nodes last) := by
  induction steps generalizing known next nodes last intervals own with
  | nil => exact holds
  | cons gate later ih =>
    let value := gate.op.apply (nodes gate.left) (nodes gate.right)
    have step : Step known value.natAbs := .of_signed gate.op (members _) (members _)
    have rest : Within (value.natAbs :: known) later.length
        (run Op.apply (gate :: later) next nodes last).natAbs :=
      run_within (fun _ => True) later (by simp) (by grind) (.head _)
    have new : value.natAbs ∉ 0 :: set := fun old =>
      Nat.not_succ_le_self _ (shortest _ (rest.covered (by grind [Covers]) one nonzero))
    have holds := Interval.step_holds gate.op (all gate.left) (all gate.right) new
    exact ih (known := value.natAbs :: known) (.tail _ one) (fun x h => .tail _ (parent x h))
      (by grind) (by grind) holds nonzero
      fun k within => Nat.le_of_succ_le_succ (shortest (k + 1) ⟨_, step, within⟩)

theorem fitsIntervals (one : 1 ∈ set) (members : ∀ slot, filling slot ∈ set)
    (nonzero : tail.result filling ≠ 0)
    (shortest : ∀ k, Within set k (tail.result filling) → tail.steps.length ≤ k) :
    FitsIntervals set tail filling (tail.result filling) := by
  intro intervals holds
  have ones : Interval.Holds { low := 1, high := 1 } 1 := by simp [Interval.Holds]
  have : (tail.evaluate (Interval.step set) { low := 1, high := 1 } intervals).Holds
      (tail.value fun slot => filling slot) :=
    run_intervals tail.steps one (fun _ => id) (by grind) (by grind) (by grind) nonzero shortest
  exact ⟨this.1, this.2.1⟩

variable {ratios : Nat → Rat} {d e : Nat → Nat} {count : Nat}

theorem Rat.mul_le_mul' {a b c d : Rat} (left : a ≤ c) (right : b ≤ d) (ha : 0 ≤ a) (hb : 0 ≤ b) :
    a * b ≤ c * d :=
  Rat.le_trans (Rat.mul_le_mul_of_nonneg_right left hb)
    (Rat.mul_le_mul_of_nonneg_left right (Rat.le_trans ha left))

theorem Rat.one_le_mul' {a b : Rat} (left : 1 ≤ a) (right : 1 ≤ b) : 1 ≤ a * b := by
  simpa using Rat.mul_le_mul' left right (by decide) (by decide)

theorem one_le_monomial (large : ∀ i, 1 ≤ ratios i) : 1 ≤ monomial ratios d count := by
  induction count with
  | zero => exact Rat.le_refl
  | succ count ih =>
    refine Rat.one_le_mul' ih ?_
    induction d count with
    | zero => simp
    | succ k ih => exact Rat.pow_succ .. ▸ Rat.one_le_mul' ih (large _)

theorem monomial_add : monomial ratios (fun i => d i + e i) count =
    monomial ratios d count * monomial ratios e count := by
  induction count <;> grind [monomial]

theorem monomial_mono (large : ∀ i, 1 ≤ ratios i) (le : ∀ i, d i ≤ e i) :
    monomial ratios d count ≤ monomial ratios e count := by
  have : e = fun i => d i + (e i - d i) := by grind
  rw [this, monomial_add]
  simpa using Rat.mul_le_mul_of_nonneg_left (one_le_monomial (d := fun i => e i - d i) large)
    (Rat.le_trans (by decide) (one_le_monomial (d := d) large))

theorem fitsMajorant : FitsMajorant tail filling (tail.result filling) := by
  intro ratios count majorants large holds
  refine tail.related (fun (own : Majorant) (x : Int) => own.Holds ratios count x.natAbs) ?_ ?_
    fun slot _ => holds slot
  · intro op a b x y left right
    unfold Majorant.step
    split
    · subst op
      have := Rat.mul_le_mul' left right Rat.natCast_nonneg Rat.natCast_nonneg
      simp only [Majorant.Holds, Op.apply, Int.natAbs_mul, monomial_add, Rat.natCast_mul]
      grind
    · have sum : (op.apply x y).natAbs ≤ x.natAbs + y.natAbs := by
        cases op <;> simp_all [Op.apply] <;> omega
      have sum := Rat.natCast_le_natCast.2 sum
      have raised (own : Majorant) (le : ∀ i, own.degrees i ≤ max (a.degrees i) (b.degrees i)) :=
        Rat.mul_le_mul_of_nonneg_left (monomial_mono (count := count) large le)
          (Rat.natCast_nonneg (a := own.coefficient))
      have first := raised a (by omega)
      have second := raised b (by omega)
      simp only [Majorant.Holds, Rat.natCast_add] at left right sum ⊢
      grind
  · simpa [Majorant.Holds] using one_le_monomial large
