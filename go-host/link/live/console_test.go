package live_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"instructor/internal/catalog"
	"instructor/internal/describe"
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/serve"
	"instructor/internal/syntax"
	"instructor/link/live"
	"instructor/link/live/hook"
)

// A console sends the requests of src/protocol/live.ts as JSON, and keeps the notifications.
type console struct {
	serve.Live
	t       *testing.T
	host    serve.LiveHost
	printed []string
}

type object = map[string]any

func newConsole(t *testing.T) *console {
	hooks = [len(hooks)]hook.Hook{} // as in a new process
	c := &console{t: t}
	c.host = serve.LiveHost{Catalog: catalog.New(), Guard: guard.New(guard.Policy{}), Notify: c.receive, Go: func(work func()) { go work() }}
	c.host.Catalog.AddPackage(shop, "shop", catalog.Module, shopSymbols)
	c.host.Session = eval.NewSession(eval.Config{Catalog: c.host.Catalog, Guard: c.host.Guard, Notify: func(*fault.Fault) {}})
	c.Live = live.Open(c.host)
	t.Cleanup(c.Close)
	return c
}

func convert(from, to any) {
	text, err := json.Marshal(from)
	if err = cmp.Or(err, json.Unmarshal(text, to)); err != nil {
		panic(err)
	}
}

// receive spells a notification much as the real console does.
func (c *console) receive(method string, params any) {
	var p struct {
		Message, Function   string
		Number              *int
		IsStub              bool
		Parameters, Results []describe.Item
		Panic               *describe.Value
	}
	if convert(params, &p); method == "note" {
		c.printed = append(c.printed, "note: "+p.Message)
		return
	}
	spell := func(items []describe.Item) string {
		var texts []string
		for _, item := range items {
			texts = append(texts, item.Name+": "+cmp.Or(item.Value.Text, item.Value.Kind))
		}
		return strings.Join(texts, ", ")
	}
	line := fmt.Sprintf("%s(%s) → %s", p.Function, spell(p.Parameters), spell(p.Results))
	if p.Panic != nil {
		line += "panic: " + p.Panic.Text
	}
	if p.IsStub {
		line = "stub: " + line
	}
	if p.Number != nil {
		line = fmt.Sprintf("#%d %s", *p.Number, line)
	}
	c.printed = append(c.printed, line)
}

func (c *console) expectPrinted(want ...string) {
	c.t.Helper()
	live.AwaitPrinter(c.Live)
	expectLines(c.t, c.printed, want...)
}

func (c *console) try(method string, params object) (any, error) {
	var raw json.RawMessage
	convert(params, &raw)
	return c.Method(method)(context.Background(), raw)
}

func (c *console) request(method string, params object) any {
	c.t.Helper()
	result, err := c.try(method, params)
	if err != nil {
		c.t.Fatalf("%s: %v", method, err)
	}
	return result
}

func (c *console) expectRefusal(method string, params object, want string) {
	c.t.Helper()
	if _, err := c.try(method, params); err == nil || !strings.Contains(err.Error(), want) {
		c.t.Errorf("%s: the error is %v, want %q", method, err, want)
	}
}

// functions returns the indexes by which requests name some functions.
func (c *console) functions(names ...string) (indexes []int) {
	var listed []struct{ Name string }
	convert(c.request("functions", nil), &listed)
	for _, name := range names {
		indexes = append(indexes, slices.Index(listed, struct{ Name string }{"shop." + name}))
	}
	return indexes
}

// expose returns an expression for a value.
func (c *console) expose(value any) *syntax.Node {
	c.host.Catalog.Exposed["exposed"] = reflect.ValueOf(value)
	return name("exposed")
}

func (c *console) value(n *syntax.Node) reflect.Value {
	c.t.Helper()
	v, failed := c.host.Session.Value(context.Background(), n)
	if failed != nil {
		c.t.Fatal(failed)
	}
	return v
}

func name(text string) *syntax.Node { return &syntax.Node{Kind: "name", Text: text} }
func number(n int) *syntax.Node     { return &syntax.Node{Kind: "int", Text: fmt.Sprint(n)} }

func binary(x *syntax.Node, op string, y *syntax.Node) *syntax.Node {
	return &syntax.Node{Kind: "binary", Text: op, X: x, Y: y}
}

func expectLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
}

func expectEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func half(n int) int {
	result, _ := Half(n)
	return result
}

// isHalfIdle calls Half, since a hook turns itself off at its next call.
func isHalfIdle() bool {
	half(0)
	return !hooks[0].IsOn()
}
