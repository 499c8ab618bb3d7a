import Proof.Circuits

/-! Circuits as polynomials in eight variables, compared by the normal form of Lean's `grind`. -/

open Lean.Grind.CommRing

def Op.symbolic : Op → Expr → Expr → Expr
  | sum => .add
  | difference => .sub
  | product => .mul

def Circuit.symbolic (circuit : Circuit) (filling : Nat → Expr) : Expr :=
  circuit.evaluate Op.symbolic (.num 1) filling

def context (f : Nat → Int) : Context Int :=
  let pair (i : Nat) : Context Int := .branch (i + 1) (.leaf (f i)) (.leaf (f (i + 1)))
  .branch 4 (.branch 2 (pair 0) (pair 2)) (.branch 6 (pair 4) (pair 6))

noncomputable def valueAt (f : Nat → Int) (e : Expr) : Int := e.denote (context f)

variable {f : Nat → Int}

theorem valueAt_var {i : Nat} (h : i < 8) : valueAt f (.var i) = f i :=
  match i, h with
  | 0, _ | 1, _ | 2, _ | 3, _ | 4, _ | 5, _ | 6, _ | 7, _ => rfl

@[simp] theorem valueAt_num {k : Int} : valueAt f (.num k) = k := denoteInt_eq k

@[simp] theorem valueAt_neg {e : Expr} : valueAt f (.neg e) = -valueAt f e := rfl

@[simp] theorem valueAt_mul {a b : Expr} : valueAt f (.mul a b) = valueAt f a * valueAt f b := rfl

theorem valueAt_step {op : Op} {a b : Expr} :
    valueAt f (op.symbolic a b) = op.apply (valueAt f a) (valueAt f b) := by
  cases op <;> rfl

theorem Circuit.valueAt_symbolic (circuit : Circuit) {filling : Nat → Expr} {g : Nat → Int}
    (h : ∀ slot < circuit.slots, valueAt f (filling slot) = g slot) :
    valueAt f (circuit.symbolic filling) = circuit.value g :=
  circuit.related (valueAt f · = ·) (by grind [valueAt_step]) valueAt_num h

theorem Circuit.valueAt_own (circuit : Circuit) (few : circuit.slots ≤ 6) :
    valueAt f (circuit.symbolic .var) = circuit.value f :=
  circuit.valueAt_symbolic fun _ _ => valueAt_var (by omega)

def equalUpToSign (p q : Poly) : Bool := p == q || p == q.mulConst (-1)

theorem equalUpToSign.sizes {a b : Expr} (h : equalUpToSign a.toPoly b.toPoly) (f : Nat → Int) :
    (valueAt f a).natAbs = (valueAt f b).natAbs := by
  simp only [equalUpToSign, Bool.or_eq_true, beq_iff_eq] at h
  simp only [valueAt, ← Expr.denote_toPoly]
  rcases h with h | h <;> simp [h, Poly.denote_mulConst]
