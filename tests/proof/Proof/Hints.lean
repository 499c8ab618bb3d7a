import Model.Table
import Std.Data.HashMap

/-! Reads the hints that `tools/tail-table` writes. Nothing is assumed of them: a wrong hint makes a
check fail. Each is a line `key=value`, whose key begins with the steps of a tail. -/

def hints : Std.HashMap String (List String) :=
  (rows (include_str "../hints.txt")).foldl (init := {}) fun hints row =>
    let parts := row.splitOn "="
    hints.insert parts[0]! (parts[1]!.splitOn "|")

def hint (tail : Circuit) (topic : String) : List String :=
  hints.getD s!"{writeSteps tail.steps}|{topic}" []

def familyArray : Array Family := families.toArray

def familyNumbers : Std.HashMap String Nat :=
  families.zipIdx.foldl (fun numbers (family, number) => numbers.insert (writeSteps family.steps) number) {}

/-- Its place in the table. The proof would hold with any other numbering too. -/
def Family.number (family : Family) : Nat := familyNumbers.getD (writeSteps family.steps) 0

/-- The family of which these are the steps, with signs. -/
def familyOf (steps : String) : Option Family :=
  familyNumbers[steps.replace "-" "+"]?.bind (familyArray[·]?)

theorem familyOf_mem {steps family} (h : familyOf steps = some family) : family ∈ families := by
  obtain ⟨number, _, found⟩ := Option.bind_eq_some_iff.1 h
  exact List.mem_of_getElem? (List.getElem?_toArray ▸ found)
