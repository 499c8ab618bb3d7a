import Model.Circuit

/-! The two tables, read from the very files that the Rust code includes. -/

inductive Kind
  | lateSum | lateProduct | distinct | notOne | divisor | productDivisor | sumDivisor
  | productSumDivisor | remainder | remainderProduct | quadratic | higher
  deriving DecidableEq, Inhabited

/-- A rule for the slots `a`, `b` and `c`, or for the first of them. -/
structure Rule where
  kind : Kind
  a : Nat
  b : Nat
  c : Nat
  deriving DecidableEq

structure Family extends Circuit where
  rules : List Rule
  symmetries : List (List Nat)

/-- The tails of a family: its steps with each choice of signs. -/
def Family.tails (family : Family) : List Circuit :=
  (signings family.steps).map (⟨family.slots, ·⟩)

/-- A polynomial in an unknown, which is slot 0, and two members. -/
structure Form extends Circuit where
  degree : Nat

def Kind.name : Kind → String
  | lateSum => "late-sum"
  | lateProduct => "late-product"
  | distinct => "distinct"
  | notOne => "not-one"
  | divisor => "divisor"
  | productDivisor => "product-divisor"
  | sumDivisor => "sum-divisor"
  | productSumDivisor => "product-sum-divisor"
  | remainder => "remainder"
  | remainderProduct => "remainder-product"
  | quadratic => "quadratic"
  | higher => "higher"

def Kind.slots : Kind → Nat
  | notOne | divisor => 1
  | productSumDivisor | remainderProduct => 3
  | _ => 2

def Op.name : Op → String
  | sum => "+"
  | difference => "-"
  | product => "*"

def nodeNames : List Char := "abcdefvwxyz".toList

def words (text : String) : List String := (text.splitOn " ").filter (· ≠ "")

def readNodes (text : String) : List Nat := text.toList.filterMap (nodeNames.idxOf? ·)

def readSteps (text : String) : List Gate :=
  (words text).map fun word =>
    let op := if word.contains '*' then .product else if word.contains '-' then .difference else .sum
    ⟨op, (readNodes word).headD 0, (readNodes word).getLastD 0⟩

def readRule (text : String) : Rule :=
  let kinds : List Kind :=
    [.lateSum, .lateProduct, .distinct, .notOne, .divisor, .productDivisor, .sumDivisor,
      .productSumDivisor, .remainder, .remainderProduct, .quadratic, .higher]
  let parts := text.splitOn ":"
  let slots := readNodes parts[1]!
  ⟨(kinds.find? (·.name = parts[0]!)).getD default, slots.getD 0 0, slots.getD 1 0, slots.getD 2 0⟩

def readFamily (row : String) : Family :=
  let columns := row.splitOn "|"
  { slots := ((readNodes columns[0]!).filter (· < 6)).foldl max 0 + 1
    steps := readSteps columns[0]!
    rules := (words columns[1]!).map readRule
    symmetries := (words columns[2]!).map readNodes }

def readForm (row : String) : Form :=
  let columns := row.splitOn "|"
  { slots := 3, steps := readSteps columns[0]!, degree := columns[1]!.toNat! }

def rows (text : String) : List String := (text.splitOn "\n").dropLast

def familiesText : String := include_str "../../../src/search/proof/tails/families.txt"
def formsText : String := include_str "../../../src/search/proof/tails/forms.txt"

def families : List Family := (rows familiesText).map readFamily
def forms : List Form := (rows formsText).map readForm

/-! Writing a table again must give its file, so that no part of a row was passed over. -/

def writeNodes (nodes : List Nat) : String := String.ofList (nodes.map (nodeNames.getD · '?'))

def writeSteps (steps : List Gate) : String :=
  " ".intercalate (steps.map fun gate =>
    writeNodes [gate.left] ++ gate.op.name ++ writeNodes [gate.right])

def Rule.write (rule : Rule) : String :=
  rule.kind.name ++ ":" ++ writeNodes ([rule.a, rule.b, rule.c].take rule.kind.slots)

def Family.write (family : Family) : String :=
  let rules := " ".intercalate (family.rules.map Rule.write)
  let symmetries := " ".intercalate (family.symmetries.map writeNodes)
  s!"{writeSteps family.steps}|{rules}|{symmetries}\n"

def Form.write (form : Form) : String := s!"{writeSteps form.steps}|{form.degree}\n"
