package eval

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/syntax"
)

type node = syntax.Node

func nodes(list ...*node) []*node       { return list }
func named(text string) *node           { return &node{Kind: "name", Text: text} }
func digits(text string) *node          { return &node{Kind: "int", Text: text} }
func called(fn *node, x ...*node) *node { return &node{Kind: "call", X: fn, List: x} }

func operation(x *node, op string, y *node) *node { return &node{Kind: "binary", Text: op, X: x, Y: y} }

func assignmentOf(name, op string, value *node) *node {
	return &node{Kind: "assign", Text: op, List: nodes(named(name)), Values: nodes(value)}
}

// intFunction is func(n int) int { body; return result }.
func intFunction(result *node, body ...*node) *node {
	return &node{Kind: "func", Body: append(body, &node{Kind: "return", Values: nodes(result)}), Type: &node{
		Kind:   "funcType",
		List:   nodes(&node{Kind: "field", Text: "n", Type: named("int")}),
		Values: nodes(&node{Kind: "field", Type: named("int")}),
	}}
}

// The race detector is the judge of this test.
func TestFunctionLiteralsOnManyGoroutines(t *testing.T) {
	var notes atomic.Int64
	app := catalog.New()
	if err := app.Expose("box", func(n int) any { return struct{ N int }{n} }, guard.Protection{}); err != nil {
		t.Fatal(err)
	}
	session := NewSession(Config{Catalog: app, Guard: guard.New(guard.Policy{}), Notify: func(*fault.Fault) { notes.Add(1) }})
	run := func(statement *node) any {
		if err := syntax.ValidateStatement(statement); err != nil {
			t.Fatal(err)
		}
		results, failed := session.Run(context.Background(), statement, RunOptions{})
		if failed != nil {
			t.Fatal(failed)
		} else if len(results) == 0 {
			return nil
		}
		return results[0].Interface()
	}

	// It has locals, a loop, an inner closure, a console variable, a statement that is compiled as it
	// runs, and a failure when n is 0.
	//
	//	func(n int) int {
	//		sum := box(n).N
	//		for i := range 3 { sum += func(n int) int { return n * i }(base) }
	//		return sum * (n / n)
	//	}
	run(assignmentOf("base", ":=", digits("10")))
	fn := run(&node{Kind: "expression", X: intFunction(
		operation(named("sum"), "*", operation(named("n"), "/", named("n"))),
		assignmentOf("sum", ":=", &node{Kind: "selector", X: called(named("box"), named("n")), Text: "N"}),
		&node{Kind: "range", Text: ":=", List: nodes(named("i")), X: digits("3"), Body: nodes(
			assignmentOf("sum", "+=", called(intFunction(operation(named("n"), "*", named("i"))), named("base"))),
		)},
	)}).(func(int) int)

	const goroutines, calls = 16, 100
	var group sync.WaitGroup
	for range goroutines {
		group.Add(1)
		go func() {
			defer group.Done()
			for n := range calls {
				if got, want := fn(n), min(n, 1)*(n+30); got != want {
					t.Errorf("fn(%d) = %d, want %d", n, got, want)
				}
			}
		}()
	}
	for range 200 { // the console goes on meanwhile
		run(assignmentOf("other", ":=", called(named("box"), named("base"))))
	}
	group.Wait()
	if notes.Load() != goroutines {
		t.Errorf("%d failures were reported, want %d", notes.Load(), goroutines)
	}
}
