import Model.Rules
import Proof.Polynomials

/-! The rules that come from a tail modulo some number: divisors, remainders and roots. -/

open Lean.Grind.CommRing

variable {tail : Circuit} {filling : Nat → Nat}

theorem PlusOrMinus.of_sizes {x y z m : Int} (h : m ∣ x - y) (left : x.natAbs = z.natAbs) {w : Int}
    (right : y.natAbs = w.natAbs) : PlusOrMinus z w m := by
  obtain ⟨k, h⟩ := h
  rcases Int.natAbs_eq_natAbs_iff.1 left with rfl | rfl <;>
    rcases Int.natAbs_eq_natAbs_iff.1 right with rfl | rfl
  · exact .inl ⟨k, h⟩
  · exact .inr ⟨k, by grind⟩
  · exact .inr ⟨-k, by grind⟩
  · exact .inl ⟨-k, by grind⟩

theorem fitsResidues (m : Int) :
    PlusOrMinus (tail.value fun slot => filling slot % m) (tail.result filling) m :=
  .of_sizes (tail.value_modulo m (g := fun slot => filling slot) fun _ _ => Int.dvd_emod_sub_self)
    rfl rfl

/-- With `root` in slot `a`, the tail is `rest` or its negative. -/
def becomes (tail : Circuit) (a : Nat) (root rest : Expr) : Bool :=
  equalUpToSign (tail.symbolic fun slot => if slot = a then root else .var slot).toPoly rest.toPoly

theorem becomes.modulo {a root rest} (h : becomes tail a root rest) (few : tail.slots ≤ 6)
    (filling : Nat → Nat) :
    PlusOrMinus (tail.result filling) (valueAt (filling ·) rest)
      (filling a - valueAt (filling ·) root) := by
  refine .of_sizes ?_ (x := tail.value (filling ·)) (by simp [Circuit.result]) (equalUpToSign.sizes h _)
  rw [tail.valueAt_symbolic fun _ _ => rfl]
  refine tail.value_modulo _ fun slot less => ?_
  split
  · simp [*]
  · simp [valueAt_var (show slot < 8 by omega)]

/-- A guess at a polynomial divided by the variables `a` and `b`. -/
def quotient (a b : Nat) : Poly → Expr
  | .num _ => .num 0
  | .add k monomial rest => .add (.mul (.num k) (ofMonomial monomial)) (quotient a b rest)
where ofMonomial : Mon → Expr
  | .unit => .num 1
  | .mult ⟨x, k⟩ rest => .mul (.pow (.var x) (if x = a ∨ x = b then k - 1 else k)) (ofMonomial rest)

def hasFactors (tail : Circuit) (a b : Nat) : Bool :=
  let own := (tail.symbolic .var).toPoly
  equalUpToSign own (Expr.mul (.mul (.var a) (.var b)) (quotient a b own)).toPoly

theorem hasFactors.divides {a b} (h : hasFactors tail a b) (few : tail.slots ≤ 6) (ha : a < 8)
    (hb : b < 8) (filling : Nat → Nat) : filling a * filling b ∣ tail.result filling := by
  have equal := equalUpToSign.sizes h (filling ·)
  simp only [tail.valueAt_own few, valueAt_mul, valueAt_var ha, valueAt_var hb, Int.natAbs_mul,
    Int.natAbs_natCast] at equal
  exact ⟨_, equal⟩

/-- The tail is a form of the table, with `unknown` for its unknown. -/
def endsIn (tail : Circuit) (form : Form) (unknown : Expr) (b c : Nat) : Bool :=
  equalUpToSign (form.symbolic (formFilling unknown (.var b) (.var c))).toPoly
    (tail.symbolic .var).toPoly

theorem endsIn.hasRoots {form unknown b c} (h : endsIn tail form unknown b c) (few : tail.slots ≤ 6)
    (hb : b < 8) (hc : c < 8) (filling : Nat → Nat) :
    form.HasRoots (filling b) (filling c) (tail.result filling) := by
  let x := valueAt (filling ·) unknown
  have equal := equalUpToSign.sizes h (filling ·)
  rw [tail.valueAt_own few, form.valueAt_symbolic (g := formFilling x (filling b) (filling c))
    (by grind [formFilling, valueAt_var])] at equal
  refine ⟨form.value (formFilling x (filling b) (filling c)), by unfold Circuit.result; omega,
    fun p positive => ⟨x % p, Int.emod_nonneg _ (by omega), Int.emod_lt_of_pos _ positive, ?_⟩⟩
  exact form.value_modulo p (by grind [formFilling, Int.dvd_emod_sub_self])
