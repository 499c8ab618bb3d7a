/-! Circuits: a few steps whose operands are slots for members of a parent, or earlier steps. -/

inductive Op | sum | difference | product
  deriving DecidableEq, Inhabited

def Op.apply : Op → Int → Int → Int
  | sum, a, b => a + b
  | difference, a, b => a - b
  | product, a, b => a * b

/-- The search keeps absolute values. -/
def Op.onSizes (op : Op) (a b : Nat) : Nat := (op.apply a b).natAbs

/-- Nodes 0 to 5 are the slots, and the steps follow from node 6 on. -/
structure Gate where
  op : Op
  left : Nat
  right : Nat
  deriving DecidableEq, Inhabited

structure Circuit where
  slots : Nat
  steps : List Gate
  deriving DecidableEq, Inhabited

/-- Takes steps in any arithmetic, of which the first is node `next`. Returns the last value. -/
def run {α : Type} (apply : Op → α → α → α) : List Gate → Nat → (Nat → α) → α → α
  | [], _, _, last => last
  | gate :: later, next, nodes, _ =>
    let value := apply gate.op (nodes gate.left) (nodes gate.right)
    run apply later (next + 1) (fun node => if node = next then value else nodes node) value

/-- A circuit of no steps is its first slot. -/
def Circuit.evaluate {α : Type} (circuit : Circuit) (apply : Op → α → α → α) (one : α)
    (filling : Nat → α) : α :=
  let nodes := fun node => if node < circuit.slots then filling node else one
  run apply circuit.steps 6 nodes (nodes 0)

def Circuit.value (circuit : Circuit) (filling : Nat → Int) : Int :=
  circuit.evaluate Op.apply 1 filling

/-- What a circuit gives when its slots hold members. -/
def Circuit.result (circuit : Circuit) (filling : Nat → Nat) : Nat :=
  (circuit.value fun slot => filling slot).natAbs

/-- Every way to take each sum as a sum or as a difference. -/
def signings : List Gate → List (List Gate)
  | [] => [[]]
  | gate :: later =>
    let choices := if gate.op = .sum then [gate, { gate with op := .difference }] else [gate]
    (signings later).flatMap fun rest => choices.map (· :: rest)
