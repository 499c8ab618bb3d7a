import Examples

/-! `tools/prove` compares what this prints with its list. -/

theorem everything : FindsEveryTarget ∧ FindsEveryMultiple ∧ ListsEachSetOnce ∧
    String.join (families.map Family.write) = familiesText ∧
    String.join (forms.map Form.write) = formsText :=
  ⟨findsEveryTarget, findsEveryMultiple, listsEachSetOnce, tables_are_read_whole⟩

#print axioms everything
