import Model.Parent

/-! The walk that lists a level. The code is `src/walk/`, where the order is that of the codes. -/

/-- `fresh set entries` has each positive value that is one step from `set` and not yet an entry. -/
def IsFresh (fresh : List Nat → List Nat → List Nat) : Prop :=
  ∀ set entries, (fresh set entries).Nodup ∧
    ∀ c, c ∈ fresh set entries ↔ Step set c ∧ c ≠ 0 ∧ c ∉ entries

/-- The sets `k` steps below `set`. The entries are those `passed`, and then its children. The
children of a child are its later siblings, and then the values that it makes fresh. -/
def walk (fresh : List Nat → List Nat → List Nat) :
    Nat → (set passed children : List Nat) → List (List Nat)
  | 0, set, _, _ => [set]
  | _ + 1, _, _, [] => []
  | k + 1, set, passed, child :: later =>
    walk fresh k (child :: set) (child :: passed)
        (later ++ fresh (child :: set) (child :: passed ++ later)) ++
      walk fresh (k + 1) set (child :: passed) later

def level (fresh : List Nat → List Nat → List Nat) (k : Nat) : List (List Nat) :=
  walk fresh k [1] [1] [2]
