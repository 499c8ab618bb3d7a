import Proof.Programs

/-! What holds of every circuit. -/

/-- A relation between two arithmetics that each step keeps also holds of the last values. -/
theorem run_related {α β : Type} (related : α → β → Prop) {f g}
    (step : ∀ op a b x y, related a x → related b y → related (f op a b) (g op x y))
    (steps : List Gate) {next nodes nodes' last last'}
    (all : ∀ node, related (nodes node) (nodes' node)) (own : related last last') :
    related (run f steps next nodes last) (run g steps next nodes' last') := by
  induction steps generalizing next nodes nodes' last last' with
  | nil => exact own
  | cons gate later ih =>
    have new := step gate.op _ _ _ _ (all gate.left) (all gate.right)
    exact ih (by grind) new

theorem Circuit.related {α β : Type} (circuit : Circuit) (related : α → β → Prop) {f g one one'}
    (step : ∀ op a b x y, related a x → related b y → related (f op a b) (g op x y))
    (ones : related one one') {filling filling'}
    (slots : ∀ slot < circuit.slots, related (filling slot) (filling' slot)) :
    related (circuit.evaluate f one filling) (circuit.evaluate g one' filling') :=
  run_related related step _ (by grind) (by grind)

theorem Circuit.value_congr (circuit : Circuit) {f g : Nat → Int}
    (h : ∀ slot < circuit.slots, f slot = g slot) : circuit.value f = circuit.value g :=
  circuit.related Eq (by grind) rfl h

theorem Circuit.value_modulo (circuit : Circuit) (m : Int) {f g : Nat → Int}
    (h : ∀ slot < circuit.slots, m ∣ f slot - g slot) : m ∣ circuit.value f - circuit.value g := by
  refine circuit.related (fun x y => m ∣ x - y) ?_ (by simp) h
  rintro op a b x y ⟨i, left⟩ ⟨j, right⟩
  cases op
  · exact ⟨i + j, by grind [Op.apply]⟩
  · exact ⟨i - j, by grind [Op.apply]⟩
  · exact ⟨i * b + j * x, by grind [Op.apply]⟩

/-- Steps that read only members of a set are a tail of that set. -/
theorem run_within (isRead : Nat → Prop) (steps : List Gate) {set : List Nat} {next nodes last}
    (reads : ∀ gate ∈ steps, isRead gate.left ∧ isRead gate.right)
    (members : ∀ node, isRead node → Int.natAbs (nodes node) ∈ set) (own : Int.natAbs last ∈ set) :
    Within set steps.length (run Op.apply steps next nodes last).natAbs := by
  induction steps generalizing set next nodes last with
  | nil => exact own
  | cons gate later ih =>
    obtain ⟨left, right⟩ := reads gate (by simp)
    exact ⟨_, .of_signed gate.op (members _ left) (members _ right),
      ih (by grind) (by grind) (by simp)⟩

theorem Circuit.within (circuit : Circuit) {set : List Nat} {filling : Nat → Nat} (one : 1 ∈ set)
    (members : ∀ slot < circuit.slots, filling slot ∈ set) :
    Within set circuit.steps.length (circuit.result filling) :=
  run_within (fun _ => True) _ (by simp) (by grind) (by grind)
