package stop

// program is what the tests debug: the source below, instrumented in the form of src/instrument/rewrite.ts.
// Sites that no test needs are left out.
//
//	 1	func sum(n int) (total int) {
//	 2		for i := range n {
//	 3			total += double(i)
//	 4		}
//	 5		return total
//	 6	}
//	 7	func double(n int) int {
//	 8		return 2 * n
//	 9	}
//	10	func fail(value any) {
//	11		panic(value)
//	12	}
//	13	func rescue(value any) {
//	14		defer ignorePanic()
//	15		fail(value)
//	16	}
//	17	func spell() (word string) {
//	18		word += "a"
//	19		word += "b"
//	20		return word
//	21	}
//	22	func shadow(x int, visit func()) {
//	23		const limit = 10
//	24		{
//	25			x := "inner"
//	26			visit(); _ = x
//	27		}
//	28		visit()
//	29	}
var program = File{Outline: `{"file": "main.go", "package": "main", "functions": [
	{"name": "main.sum",
	 "slots": [
		{"name": "n", "kind": "var", "outer": -1},
		{"name": "total", "kind": "var", "outer": 0},
		{"name": "i", "kind": "var", "outer": 1}],
	 "sites": [
		{"kind": "call", "line": 1, "scope": 1},
		{"kind": "range", "line": 2, "scope": 1},
		{"kind": "range step", "line": 2, "scope": 2},
		{"kind": "assignment", "line": 3, "scope": 2},
		{"kind": "statement", "line": 5, "scope": 1}]},
	{"name": "main.double",
	 "slots": [{"name": "n", "kind": "var", "outer": -1}, {"name": "", "kind": "var", "outer": 0}],
	 "sites": [{"kind": "call", "line": 7, "scope": 1}, {"kind": "statement", "line": 8, "scope": 1}]},
	{"name": "main.fail",
	 "slots": [{"name": "value", "kind": "var", "outer": -1}],
	 "sites": [{"kind": "call", "line": 10, "scope": 0}, {"kind": "statement", "line": 11, "scope": 0}]},
	{"name": "main.rescue",
	 "slots": [{"name": "value", "kind": "var", "outer": -1}],
	 "sites": [
		{"kind": "call", "line": 13, "scope": 0},
		{"kind": "statement", "line": 14, "scope": 0},
		{"kind": "statement", "line": 15, "scope": 0}]},
	{"name": "main.spell",
	 "slots": [{"name": "word", "kind": "var", "outer": -1}],
	 "sites": [
		{"kind": "call", "line": 17, "scope": 0},
		{"kind": "assignment", "line": 18, "scope": 0},
		{"kind": "assignment", "line": 19, "scope": 0},
		{"kind": "statement", "line": 20, "scope": 0}]},
	{"name": "main.shadow",
	 "slots": [
		{"name": "x", "kind": "var", "outer": -1},
		{"name": "visit", "kind": "var", "outer": 0},
		{"name": "limit", "kind": "untyped int", "exact": "10", "outer": 1},
		{"name": "x", "kind": "var", "outer": 2}],
	 "sites": [
		{"kind": "call", "line": 22, "scope": 1},
		{"kind": "statement", "line": 26, "scope": 3},
		{"kind": "statement", "line": 28, "scope": 2}]}
]}`}

func sum(n int) (total int) {
	f := program.Enter(0)
	defer f.Leave(&total)
	f.Bind(0, &n).Bind(1, &total).At(0)
	f.At(1)
	for i := range n {
		f.Bind(2, &i).At(2)
		f.At(3)
		total += double(i)
	}
	f.At(4)
	return total
}

func double(n int) (result int) {
	f := program.Enter(1)
	defer f.Leave(&result)
	f.Bind(0, &n).At(0)
	f.At(1)
	return 2 * n
}

func fail(value any) {
	f := program.Enter(2)
	defer f.Leave()
	f.Bind(0, &value).At(0)
	f.At(1)
	panic(value)
}

func rescue(value any) {
	f := program.Enter(3)
	defer f.Leave()
	f.Bind(0, &value).At(0)
	f.At(1)
	defer ignorePanic()
	defer f.Deferred()
	f.At(2)
	fail(value)
}

func ignorePanic() { _ = recover() }

// spell is the only function here with the gotos that a jump needs.
func spell() (word string) {
	f := program.Enter(4)
	defer f.Leave(&word)
	f.Bind(0, &word).At(0)
site1:
	if f.At(1) == 1 {
		goto site2
	}
	word += "a"
site2:
	switch f.At(2) {
	case -1:
		goto site1
	case 1:
		goto site3
	}
	word += "b"
site3:
	if f.At(3) == -1 {
		goto site2
	}
	return word
}

// shadow has sites only at its entry and at the two calls of visit.
func shadow(x int, visit func()) {
	f := program.Enter(5)
	defer f.Leave()
	f.Bind(0, &x).Bind(1, &visit).At(0)
	{
		x := "inner"
		f.Bind(3, &x).At(1)
		visit()
	}
	f.At(2)
	visit()
}
