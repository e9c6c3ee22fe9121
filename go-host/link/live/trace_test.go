package live_test

import (
	"context"
	"runtime"
	"strings"
	"testing"

	"instructor/internal/syntax"
	"instructor/link/live"
)

func runPanicking() (recovered any) {
	defer func() { recovered = recover() }()
	_ = Run(func() { panic("boom") })
	return nil
}

func TestATraceShowsEachCallUntilUntrace(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Half", "(*Cart).Add")})
	expectEqual(t, "Half(8)", half(8), 4)
	new(Cart).Add(2)
	c.request("untrace", object{"functions": c.functions("Half")})
	expectEqual(t, "whether the hook is idle", isHalfIdle(), true)
	c.expectPrinted("#0 shop.Half(n: 8) → result: 4, err: nil", "#1 shop.(*Cart).Add(n: 2) → total: 2")
}

func TestALineLeavesOutTheContextAndMasksSecrets(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Login")})
	_ = Login(context.WithValue(context.Background(), tenantKey{}, "acme"), "ada", "hunter2", true)
	c.expectPrinted("#0 shop.Login(arg2: ada, password: secret, err: true) → err_: nil")
}

func TestAPanicIsShownAndGoesOn(t *testing.T) {
	for _, watched := range []string{"panic", "err"} {
		t.Run(watched, func(t *testing.T) {
			c := newConsole(t)
			c.request("trace", object{"functions": c.functions("Run"), "condition": binary(name(watched), "!=", name("nil"))})
			_ = Run(func() {})
			expectEqual(t, "the panic", runPanicking(), "boom")
			if live.AwaitPrinter(c.Live); len(c.printed) != 1 || !strings.HasSuffix(c.printed[0], "→ panic: boom") {
				t.Errorf("printed %q", c.printed)
			}
		})
	}
}

func TestAConditionChoosesTheCalls(t *testing.T) {
	callOfHalf := &syntax.Node{Kind: "call", X: name("Half"), List: []*syntax.Node{number(8)}}
	for _, test := range []struct {
		name      string
		condition *syntax.Node
		want      []int
	}{
		{"a parameter, as it was passed", binary(name("n"), "==", number(8)), []int{8}},
		{"the result", binary(name("result"), "==", number(8)), []int{16}},
		{"the error", binary(name("err"), "!=", name("nil")), []int{3}},
		{"the time", binary(name("elapsed"), "<", number(0)), nil},
		{"the traced function itself, whose call is not traced", binary(name("n"), ">", callOfHalf), []int{8, 16}},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := newConsole(t)
			c.request("trace", object{"functions": c.functions("Half"), "condition": test.condition})
			for _, n := range []int{3, 8, 16} {
				half(n)
			}
			expectEqual(t, "len(calls)", c.value(name("calls")).Len(), len(test.want))
			for i, n := range test.want {
				expectEqual(t, "n", c.value(keptField(i, "n")).Interface(), any(n))
			}
		})
	}
}

func TestFunctionsThatAConditionDoesNotFitAreLeftOut(t *testing.T) {
	c, condition := newConsole(t), binary(name("n"), ">", number(0))
	var report struct{ LeftOut []string }
	convert(c.request("trace", object{"functions": c.functions("Half", "Join"), "condition": condition}), &report)
	expectLines(t, report.LeftOut, "shop.Join")
	c.expectRefusal("trace", object{"functions": c.functions("Join"), "condition": condition}, "undefined: n")
}

func TestAConditionThatFailsIsReportedOnceAndTheCallGoesOn(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("(*Cart).Add"), "condition": binary(binary(number(1), "/", name("n")), ">", number(0))})
	cart := &Cart{Items: 7}
	expectEqual(t, "the sum of two results", cart.Add(0)+cart.Add(0), 14)
	if live.AwaitPrinter(c.Live); len(c.printed) != 1 || !strings.HasPrefix(c.printed[0], "note: the condition failed in a call of shop.(*Cart).Add") {
		t.Errorf("printed %q", c.printed)
	}
}

func TestATraceStopsAtItsLimit(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"pattern": "Half", "functions": c.functions("Half"), "limit": 2})
	for _, n := range []int{2, 4, 6} {
		half(n)
	}
	for !isHalfIdle() { // another goroutine turns the hook off
		runtime.Gosched()
	}
	c.functions() // waits for that goroutine to release the lock
	c.expectPrinted(
		"#0 shop.Half(n: 2) → result: 1, err: nil",
		"#1 shop.Half(n: 4) → result: 2, err: nil",
		"note: the trace of Half has stopped at its limit of 2")
}

func TestACallThatIsStubbedAndTracedHasOneLine(t *testing.T) {
	c := newConsole(t)
	c.request("stub", object{"functions": c.functions("Half")})
	c.request("trace", object{"functions": c.functions("Half")})
	half(8)
	c.request("untrace", object{"functions": c.functions("Half")})
	half(6)
	c.expectPrinted("#0 stub: shop.Half(n: 8) → result: 0, err: nil", "stub: shop.Half(n: 6) → result: 0, err: nil")
}
