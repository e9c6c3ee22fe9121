package live_test

import (
	"strings"
	"testing"
)

func TestAStubReturnsZeroValuesAndShowsEachCall(t *testing.T) {
	c, cart := newConsole(t), &Cart{Items: 1}
	c.request("stub", object{"functions": c.functions("(*Cart).Add")})
	expectEqual(t, "the stub's result", cart.Add(5), 0)
	expectEqual(t, "Items", cart.Items, 1)

	c.request("unstub", object{"functions": c.functions("(*Cart).Add")})
	expectEqual(t, "the function's own result", cart.Add(5), 6)
	c.expectPrinted("stub: shop.(*Cart).Add(n: 5) → total: 0")
}

func TestAFunctionAsAStub(t *testing.T) {
	addFive := func() any { return (&Cart{Items: 100}).Add(5) }
	for _, test := range []struct {
		name, function string
		stub           any
		call           func() any
		want           any
	}{
		{"for a function", "Half", func(n int) (int, error) { return -n, nil }, func() any { return half(8) }, -8},
		{"with the receiver", "(*Cart).Add", func(c *Cart, n int) int { return c.Items - n }, addFive, 95},
		{"without the receiver", "(*Cart).Add", func(n int) int { return -n }, addFive, -5},
		{"variadic", "Join", func(words ...string) string { return strings.Join(words, "+") }, func() any { return Join("a", "b") }, "a+b"},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := newConsole(t)
			c.request("stub", object{"functions": c.functions(test.function), "value": c.expose(test.stub)})
			expectEqual(t, "the result", test.call(), test.want)
			c.expectPrinted()
		})
	}
}

func TestAStubThatIsRefusedChangesNothing(t *testing.T) {
	fitsHalf := func(int) (int, error) { return 0, nil }
	for _, test := range []struct {
		functions []string
		stub      any
		want      string
	}{
		{[]string{"Half"}, 7, "a stub must be a function"},
		{[]string{"Half"}, (func(int) (int, error))(nil), "and not nil"},
		{[]string{"Half"}, func() {}, "must be a func(int) (int, error), not a func()"},
		{[]string{"Half"}, Half, "cannot stand in for itself"},
		{[]string{"Half", "Join"}, fitsHalf, "a stub for shop.Join must be"},
		{[]string{"Half", "Scaler.func1"}, fitsHalf, "has no one type"},
		{[]string{"Half", "Missing"}, fitsHalf, "there is no function"},
	} {
		t.Run(test.want, func(t *testing.T) {
			c := newConsole(t)
			c.expectRefusal("stub", object{"functions": c.functions(test.functions...), "value": c.expose(test.stub)}, test.want)
			expectEqual(t, "Half(8)", half(8), 4)
		})
	}
}

func TestAReadOnlySessionCannotStubOrUnstub(t *testing.T) {
	c := newConsole(t)
	c.host.Guard.ReadOnly = true
	for _, method := range []string{"stub", "unstub"} {
		c.expectRefusal(method, object{"functions": c.functions("Half")}, "read-only")
	}
}

func TestSkipIsASilentStubThatUnstubEnds(t *testing.T) {
	c := newConsole(t)
	hooks[0].Skip = 1
	expectEqual(t, "Half(8), skipped", half(8), 0)
	c.request("unstub", object{"functions": c.functions("Half")})
	expectEqual(t, "Half(8)", half(8), 4)
	expectEqual(t, "whether the hook is idle", isHalfIdle(), true)
	c.expectPrinted()
}

func TestStubsStayWhileTheAppShutsDown(t *testing.T) {
	c := newConsole(t)
	c.request("stub", object{"functions": c.functions("Half")})
	c.Close()
	expectEqual(t, "Half(8)", half(8), 0)
	c.expectPrinted()
}
