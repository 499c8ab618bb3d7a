import Model.Search
import Model.Walk

/-! # What is proved: the search by tails misses no program

`Proof/Main.lean` proves the three claims at the end. `Model/` says what the search does. -/

/-- A straight-line program, as the list of its values with the last one first. It starts from 1,
and each step adds, subtracts or multiplies two earlier values, which may be the same. -/
inductive Program : List Int → Prop
  | start : Program [1]
  | step {earlier : List Int} {a b c : Int} : Program earlier → a ∈ earlier → b ∈ earlier →
      c = a + b ∨ c = a - b ∨ c = a * b → Program (c :: earlier)

/-- Some program of `l` steps ends in a value that is wanted. -/
def Reaches (wanted : Int → Prop) (l : Nat) : Prop :=
  ∃ last earlier, Program (last :: earlier) ∧ earlier.length = l ∧ wanted last

/-- `l` is the least length of such a program. -/
def LeastLength (wanted : Int → Prop) (l : Nat) : Prop :=
  Reaches wanted l ∧ ∀ k < l, ¬ Reaches wanted k

/-- Level `k` has the sets of `k + 1` positive integers that are the values of a program. -/
def InLevel (k : Nat) (set : List Nat) : Prop :=
  Program (set.map Int.ofNat) ∧ set.length = k + 1 ∧ set.Nodup ∧ 0 ∉ set

/-- Some set of level `l - r`, in whatever order and by whatever steps the search comes to it, has
a tail of `r` steps from the table that passes every rule and gives `n`. -/
def SearchFinds (n l r : Nat) : Prop :=
  ∃ set, InLevel (l - r) set ∧
    ∀ parent : Parent, parent.Valid → parent.values.Perm set → HasPassingTail parent r n

/-- If tau(N) = l, then the search at length l finds N. -/
def FindsEveryTarget : Prop :=
  ∀ N l r : Nat, 0 < N → r ≤ 5 → r < l → LeastLength (· = N) l → SearchFinds N l r

/-- If the shortest program for a nonzero multiple of N has l steps, then it finds one. -/
def FindsEveryMultiple : Prop :=
  ∀ N l r : Nat, r ≤ 5 → r < l → LeastLength (fun x => x ≠ 0 ∧ (N : Int) ∣ x) l →
    ∃ n, n ≠ 0 ∧ N ∣ n ∧ SearchFinds n l r

/-- The walk lists only sets of level `k`, each of them, and none twice. -/
def ListsEachSetOnce : Prop :=
  ∀ fresh k, IsFresh fresh → (∀ set ∈ level fresh k, InLevel k set) ∧
    (∀ set, InLevel k set → ∃ own ∈ level fresh k, own.Perm set) ∧ (level fresh k).Pairwise (¬ ·.Perm ·)
