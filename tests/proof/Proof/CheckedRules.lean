import Proof.Rules

/-! Runs the check of the rules. It is too long for the kernel, so Lean compiles it. -/

theorem tables_are_read_whole : String.join (families.map Family.write) = familiesText ∧
    String.join (forms.map Form.write) = formsText := by native_decide

theorem rules_are_sound : ∀ family ∈ families, family.slots ≤ 6 ∧ checkFamily family := by
  native_decide
