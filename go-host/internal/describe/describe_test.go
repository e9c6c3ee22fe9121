package describe

import (
	"cmp"
	"container/list"
	"database/sql"
	"encoding/json"
	"errors"
	"reflect"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"instructor/internal/guard"
)

func newDescriber(t *testing.T) *Describer {
	debug.SetPanicOnFault(true)
	d := New(Config{Guard: guard.New(guard.Policy{})})
	t.Cleanup(d.Close)
	return d
}

var roomy = TreeOptions{Limits: Limits{Depth: 8, Items: 100, Nodes: 1000, Text: 1000}}

type node struct {
	Name string
	Next *node
}

func TestJSON(t *testing.T) {
	ring, leaf, queue := &node{Name: "ring"}, &node{Name: "leaf"}, list.New()
	ring.Next = ring
	queue.PushBack(1)
	for _, c := range []struct {
		value       any
		plain, data string
	}{
		{ring, `{"Name":"ring","Next":"<cycle *describe.node>"}`, ""},
		{[]*node{leaf, leaf}, `[{"Name":"leaf","Next":null},{"Name":"leaf","Next":null}]`, ""},
		{map[any]int{1: 1, "1": 2}, `{"1":1,"1#2":2}`, ""},
		{"\x1b\u202e", `"\u001b\u202e"`, ""},
		{time.Unix(0, 0).UTC(), `"1970-01-01T00:00:00Z"`, ""},
		{queue, `[1]`, ""},
		{sql.NullInt64{}, `{"Int64":0,"Valid":false}`, `null`},
		{json.RawMessage(`{"a": 1}`), `"eyJhIjogMX0="`, `{"a":1}`},
		{struct{ F func() }{}, `{"F":null}`, `{}`},
	} {
		for asData, want := range map[bool]string{false: c.plain, true: cmp.Or(c.data, c.plain)} {
			got, _, err := newDescriber(t).JSON([]reflect.Value{reflect.ValueOf(c.value)}, JSONOptions{Data: asData, MaxBytes: 1 << 20})
			if got != want || err != nil {
				t.Errorf("%T with data %v: got %s, %v; want %s", c.value, asData, got, err, want)
			}
		}
	}
}

func TestJSONHasLimits(t *testing.T) {
	shared := &node{Name: strings.Repeat("x", 10_000)}
	repeats := make([]*node, 1000)
	for i := range repeats {
		repeats[i] = shared
	}
	for most, want := range map[int]error{1 << 30: ErrRepetitive, 1000: ErrTooLarge} {
		if _, _, err := newDescriber(t).JSON([]reflect.Value{reflect.ValueOf(repeats)}, JSONOptions{MaxBytes: most}); !errors.Is(err, want) {
			t.Errorf("within %d bytes: got %v, want %v", most, err, want)
		}
	}
}

func TestATreeIsCutAndGoesOn(t *testing.T) {
	options := roomy
	options.Limits.Items, options.From = 2, 1
	for _, value := range []any{[]int{0, 1, 2, 3, 4}, map[int]int{4: 4, 3: 3, 2: 2, 1: 1, 0: 0}} {
		tree := newDescriber(t).Tree(reflect.ValueOf(value), options)
		if tree.From != 1 || tree.To != 3 || tree.More != 2 || tree.Items[0].Value.Text != "1" || tree.Items[1].Value.Text != "2" {
			t.Errorf("%T: got %+v", value, tree)
		}
	}
}

type waiter struct{ Ready chan string }

func (w waiter) String() string { return <-w.Ready }

func TestABlockedMethodIsWaitedForOnce(t *testing.T) {
	ready := make(chan string, 1)
	defer close(ready)
	d, calls := newDescriber(t), 0
	d.BeforeCall = func(string) { calls++ }
	tree := d.Tree(reflect.ValueOf([]waiter{{ready}, {ready}}), roomy)
	if calls != 1 || len(d.blocked) != 1 || tree.Items[1].Value.Label != "" {
		t.Errorf("%d calls gave %+v", calls, tree)
	}
}

type fakeClock struct{ Calls *int }

func (c fakeClock) String() string {
	*c.Calls++
	return "noon"
}

func TestAMockIsNeverCalled(t *testing.T) {
	clock := fakeClock{new(int)}
	if newDescriber(t).Tree(reflect.ValueOf(clock), roomy); *clock.Calls != 0 {
		t.Error("String was called")
	}
}

func TestASecretIsMaskedAndNamed(t *testing.T) {
	login := reflect.ValueOf(struct {
		Pin string `instructor:"secret"`
	}{"1234"})
	text, omitted, _ := newDescriber(t).JSON([]reflect.Value{login}, JSONOptions{MaxBytes: 100})
	if tree := newDescriber(t).Tree(login, roomy); tree.Items[0].Value.Kind != "secret" || text != `{"Pin":"<secret>"}` || omitted.Secrets[0] != "Pin" {
		t.Errorf("got %+v, %s and %+v", tree, text, omitted)
	}
}
