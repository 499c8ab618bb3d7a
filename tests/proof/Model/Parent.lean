import Model.Circuit

/-! A parent, and its forced members. The code is `tails/parent.rs`. -/

/-- A member after 1, with the step by which the search came to it. -/
structure Member where
  op : Op
  left : Nat
  right : Nat

def Member.value (member : Member) : Nat := member.op.onSizes member.left member.right

def Member.Uses (member : Member) (value : Nat) : Prop :=
  member.left = value ∨ member.right = value

/-- The last member comes first. -/
abbrev Parent := List Member

def Parent.values : Parent → List Nat
  | [] => [1]
  | last :: earlier => last.value :: values earlier

def Parent.Valid : Parent → Prop
  | [] => True
  | last :: earlier => Valid earlier ∧ last.left ∈ values earlier ∧ last.right ∈ values earlier

/-- `c` is one step from a set. -/
def Step (set : List Nat) (c : Nat) : Prop :=
  ∃ op : Op, ∃ a ∈ set, ∃ b ∈ set, c = op.onSizes a b

/-- No step of the parent uses the member. -/
def Parent.Unused : Parent → Member → Prop
  | [], _ => False
  | last :: earlier, member => member = last ∨ Unused earlier member ∧ ¬ last.Uses member.value

/-- `new` can be had without `old`: from the others, or through a smaller value in its place. -/
def CanExchange (set : List Nat) (old new : Nat) : Prop :=
  let others := set.filter (· ≠ old)
  ∃ value, (value ∈ others ∨ value < old ∧ Step others value) ∧ Step (value :: others) new

/-- A member is forced if no step uses it, or if the only step that does could do without it. -/
def Parent.Forced : Parent → Nat → Prop
  | [], _ => False
  | last :: earlier, value =>
    value = last.value ∨ Forced earlier value ∧ ¬ last.Uses value ∨
      ∃ member, Unused earlier member ∧ member.value = value ∧
        CanExchange (values earlier) value last.value
