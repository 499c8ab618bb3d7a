import Proof.Complete

/-! Runs the check of completeness. It is too long for the kernel, so Lean compiles it. -/

theorem table_is_complete : checkComplete := by native_decide
