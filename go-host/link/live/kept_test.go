package live_test

import (
	"context"
	"net/http"
	"reflect"
	"sync"
	"testing"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// keptCall is calls[i].
func keptCall(i int) *syntax.Node { return &syntax.Node{Kind: "index", X: name("calls"), Y: number(i)} }

func keptField(i int, field string) *syntax.Node {
	return &syntax.Node{Kind: "selector", X: keptCall(i), Text: field}
}

func TestTheFieldsOfAKeptCall(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Half", "(*Cart).Add", "Login")})
	half(8)
	new(Cart).Add(1)
	_ = Login(context.Background(), "", "", false)
	for i, want := range [][]string{
		{"n", "result", "err", "elapsed", "panic"},
		{"n", "total", "elapsed", "panic", "c"},
		{"ctx", "arg2", "password", "err", "err_", "elapsed", "panic"},
	} {
		var names []string
		for _, field := range reflect.VisibleFields(c.value(keptCall(i)).Elem().Type().Elem()) {
			names = append(names, field.Name)
		}
		expectLines(t, names, want...)
	}
}

func TestTheLastThousandCallsAreKeptUnderTheirNumbers(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Half")})
	for n := range 1002 {
		half(n)
	}
	expectEqual(t, "whether calls[1] is nil", c.value(keptCall(1)).IsNil(), true)
	expectEqual(t, "calls[2].n", c.value(keptField(2, "n")).Int(), 2)
	expectEqual(t, "calls[1001].n", c.value(keptField(1001, "n")).Int(), 1001)
	c.expectRefusal("replay", object{"number": 1}, "call 1 is no longer kept; the oldest is 2")
}

func TestFewerCallsAreKeptIfTheyHoldTooMuchMemory(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Join")})
	const tenMiB = 10 << 20 / 16 // in strings
	large := make([]string, 0, tenMiB)
	for range 7 {
		Join(large...)
	}
	expectEqual(t, "whether calls[0] is nil", c.value(keptCall(0)).IsNil(), true)
	expectEqual(t, "whether calls[1] is nil", c.value(keptCall(1)).IsNil(), false)
}

func TestCallsFromManyGoroutinesAreAllKept(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Half"), "condition": binary(name("err"), "==", name("nil"))})
	var group sync.WaitGroup
	for range 8 {
		group.Add(1)
		go func() {
			defer group.Done()
			for n := range 20 {
				half(n)
			}
		}()
	}
	group.Wait()
	expectEqual(t, "len(calls)", c.value(name("calls")).Len(), 80)
}

// replay returns the first result of :replay.
func (c *console) replay(ctx context.Context, number int) any {
	c.t.Helper()
	c.request("replay", object{"number": number})
	return c.value(name("instructor_replay")).Call([]reflect.Value{reflect.ValueOf(ctx)})[0].Interface()
}

func TestAReplayUsesTheArgumentsThatTheKeptCallHasNow(t *testing.T) {
	c, cart := newConsole(t), &Cart{}
	c.request("trace", object{"functions": c.functions("(*Cart).Add")})
	cart.Add(2)
	expectEqual(t, "the first replay", c.replay(context.Background(), 0), any(4))
	reflectx.Field(c.value(keptCall(0)).Elem().Elem(), 0).SetInt(10)
	expectEqual(t, "the replay after calls[0].n = 10", c.replay(context.Background(), 0), any(14))
	expectEqual(t, "the app's own Items", cart.Items, 14)
}

func TestAReplayedContextHasItsOldValuesAndEndsWithTheStatement(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Login")})
	request, endRequest := context.WithCancel(context.WithValue(context.Background(), tenantKey{}, "acme"))
	_ = Login(request, "", "", false)
	endRequest()

	statement, interrupt := context.WithCancel(context.Background())
	expectEqual(t, "the error", c.replay(statement, 0), nil)
	interrupt()
	expectEqual(t, "the error after an interrupt", c.replay(statement, 0), any(context.Canceled))
}

func TestWhatCannotBeReplayed(t *testing.T) {
	c := newConsole(t)
	c.request("trace", object{"functions": c.functions("Serve", "Scaler.func1")})
	Serve(struct{ http.ResponseWriter }{})
	Scaler(2)(3)
	for number, want := range []string{"writes to a response", "is a literal or generic", "there is no call 2"} {
		c.expectRefusal("replay", object{"number": number}, want)
	}
}
