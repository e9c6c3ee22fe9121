// Package describe turns the app's values into something that can cross the wire: a tree whose cost
// is bounded by what it shows, or complete JSON.
package describe

import (
	"reflect"
	"runtime"
	"strconv"
	"strings"

	"instructor/internal/guard"
	"instructor/internal/mirror"
)

// Limits say how much of a value to describe.
type Limits struct {
	Depth int  `json:"depth"`
	Items int  `json:"items"` // of one list or map
	Nodes int  `json:"nodes"` // of the whole tree
	Text  int  `json:"text"`  // bytes of one string
	Raw   bool `json:"raw"`   // show the insides of everything, and call none of its methods
}

const (
	maxDepth = 1000
	maxNodes = 1_000_000
	// maxText is about what fits in a message. A service should not have to find more than a little memory.
	maxText      = 64 << 20
	maxLiveNodes = 100_000
	maxLiveText  = 16 << 20
)

// A Value is a node of the tree. Its texts have no control characters or invalid UTF-8: those are
// escaped as in a Go string.
type Value struct {
	// Kind is one of nil, bool, number, string, bytes, hex, text, error, reference, cycle, struct,
	// machinery (a struct that was left shut), list, map, secret, and withheld (a map that could not
	// be read safely, with the reason in Text and the remedy in Label).
	Kind     string `json:"kind"`
	Type     string `json:"type"`
	Text     string `json:"text,omitempty"`
	Label    string `json:"label,omitempty"`    // what its String method says, where that is not all
	Pointers int    `json:"pointers,omitempty"` // how many were followed to get here
	Boxed    bool   `json:"boxed,omitempty"`    // it was in an interface, so its type is news
	Items    []Item `json:"items,omitempty"`
	// Of something that is cut, the items or bytes From up to To are here, and More follow.
	From int `json:"from,omitempty"`
	To   int `json:"to,omitempty"`
	More int `json:"more,omitempty"`
}

// holds records that count of a total were described.
func (v *Value) holds(count, total int) {
	if v.More = total - v.From - count; v.More > 0 {
		v.To = v.From + count
	}
}

// An Item is a field, an element or an entry.
type Item struct {
	Name     string `json:"name,omitempty"`
	Embedded bool   `json:"embedded,omitempty"`
	Key      *Value `json:"key,omitempty"`
	Value    Value  `json:"value"`
}

type describer struct {
	Limits
	hand   *guard.Hand
	budget int // nodes
	room   int // bytes of text
	path   path
}

// Tree describes v. If v is a list, map or string, it starts at item or byte from.
func Tree(g *guard.Guard, v reflect.Value, limits Limits, from int) Value {
	limits.Depth, limits.Items = min(limits.Depth, maxDepth), min(limits.Items, maxNodes)
	d := describer{Limits: limits, hand: g.Hand(), budget: min(limits.Nodes, maxNodes), room: maxText, path: path{}}
	defer d.hand.Release()
	if g.Live {
		d.budget, d.room = min(d.budget, maxLiveNodes), maxLiveText
	}
	return d.describe(unaddressed(v), 0, max(from, 0))
}

// reach takes the locks that cover v. A reference is read once, since the app may change it meanwhile.
func reach(h *guard.Hand, v reflect.Value) reflect.Value {
	if h.Reach(v, false); h.Live && mirror.CanBeNil(v.Type()) {
		return mirror.Snapshot(v)
	}
	return v
}

// unaddressed returns a result without its address, so that a lock inside this copy is not taken for
// the app's own.
func unaddressed(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Struct || v.Kind() == reflect.Array {
		return reflect.ValueOf(v.Interface())
	}
	return v
}

// fieldOf keeps a field of a copy unaddressed too.
func fieldOf(v reflect.Value, i int) reflect.Value {
	if v.CanAddr() {
		return mirror.Field(v, i)
	}
	return unaddressed(mirror.Field(v, i))
}

func (d *describer) describe(v reflect.Value, depth, from int) Value {
	d.budget--
	v = reach(d.hand, v)
	node := Value{Type: mirror.Name(v.Type())}
	if mirror.CanBeNil(v.Type()) && v.IsNil() {
		node.Kind = "nil"
		return node
	}
	if v.Kind() == reflect.Interface {
		node = d.describe(v.Elem(), depth, from)
		node.Boxed = true
		return node
	}
	leave, entered := d.path.enter(v)
	if !entered {
		node.Kind = "cycle"
		return node
	}
	defer leave()

	if v.Kind() == reflect.Pointer {
		if len(d.path) > 4*maxDepth { // a chain of pointers alone, which adds no depth
			node.Kind, node.Text = "reference", reference(v)
			return node
		}
		node = d.describe(v.Elem(), depth, from)
		node.Pointers++
		return node
	}
	if !d.Raw {
		if inner, ok := unwrap(v); ok {
			if !inner.IsValid() {
				node.Kind, node.Text = "text", "NULL"
				return node
			}
			return d.describe(inner, depth, from)
		}
		text, role := readable(d.hand, v)
		if role != label && text != "" {
			node.Kind = string(role)
			d.setText(&node, text, from)
			return node
		}
		node.Label, v = escape(clip(text, d.Text)), contents(d.hand, v)
	}
	d.describeContents(&node, v, depth, from)
	return node
}

func (d *describer) describeContents(node *Value, v reflect.Value, depth, from int) {
	switch v.Kind() {
	case reflect.Bool:
		node.Kind, node.Text = "bool", strconv.FormatBool(v.Bool())
	case reflect.String:
		node.Kind = "string"
		d.setText(node, v.String(), from)
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		node.Kind, node.Text = "reference", reference(v)
	case reflect.Struct:
		node.Kind = "struct"
		if depth > 0 && !d.Raw && isMachinery(v.Type()) {
			node.Kind = "machinery"
			return
		}
		if !d.opens(depth) {
			node.More = v.NumField()
			return
		}
		for i := range v.NumField() {
			if f := v.Type().Field(i); f.Name != "_" {
				value := Value{Kind: "secret", Type: mirror.Name(f.Type)}
				if !d.hand.IsSecret(f) {
					value = d.describe(fieldOf(v, i), depth+1, 0)
				}
				node.Items = append(node.Items, Item{Name: f.Name, Embedded: f.Anonymous, Value: value})
			}
		}
	case reflect.Slice, reflect.Array:
		if v.Type().Elem() == reflect.TypeFor[byte]() && !d.Raw {
			d.setBytes(node, mirror.Addressable(v).Bytes(), from)
			return
		}
		node.Kind, node.From = "list", min(from, v.Len())
		for i := node.From; i < v.Len() && d.hasRoom(node, depth); i++ {
			node.Items = append(node.Items, Item{Value: d.describe(v.Index(i), depth+1, 0)})
		}
		node.holds(len(node.Items), v.Len())
	case reflect.Map:
		d.describeMap(node, v, depth, from)
	default:
		node.Kind, node.Text = "number", number(v)
	}
}

func (d *describer) describeMap(node *Value, v reflect.Value, depth, from int) {
	if err := d.hand.ReadMap(v); err != nil {
		node.Kind, node.Text, node.Label = "withheld", err.Error(), guard.HintOf(err)
		return
	}
	total := v.Len()
	node.Kind, node.From = "map", min(from, total)
	if d.opens(depth) {
		entries := firstEntries(v, node.From+min(d.Items, max(d.budget, 1)))
		for _, e := range entries[min(node.From, len(entries)):] {
			if !d.hasRoom(node, depth) {
				break
			}
			d.hand.Entry(v, e.value)
			key := d.describe(e.key, depth+1, 0)
			node.Items = append(node.Items, Item{Key: &key, Value: d.describe(e.value, depth+1, 0)})
		}
	}
	node.holds(len(node.Items), total)
}

func (d *describer) opens(depth int) bool { return depth == 0 || depth < d.Depth && d.budget > 0 }

// hasRoom always allows the outermost value one item, so that going on from a cut gets somewhere.
func (d *describer) hasRoom(node *Value, depth int) bool {
	return depth == 0 && len(node.Items) == 0 || d.opens(depth) && len(node.Items) < d.Items && d.budget > 0
}

func reference(v reflect.Value) string {
	switch v.Kind() {
	case reflect.Chan:
		return "len " + strconv.Itoa(v.Len()) + ", cap " + strconv.Itoa(v.Cap())
	case reflect.Func:
		if fn := runtime.FuncForPC(v.Pointer()); fn != nil && !strings.HasPrefix(fn.Name(), "reflect.") {
			return fn.Name()
		}
		return ""
	}
	return "0x" + strconv.FormatUint(uint64(v.Pointer()), 16)
}

// A path holds the pointers, maps and slices between the root and the value being described. Only
// meeting one of those again is a cycle: two fields may well share an address.
type path map[address]bool

type address struct {
	typ     reflect.Type
	pointer uintptr
	length  int
}

func (p path) enter(v reflect.Value) (leave func(), entered bool) {
	var at address
	switch v.Kind() {
	case reflect.Pointer, reflect.Map:
		at = address{v.Type(), v.Pointer(), 0}
	case reflect.Slice:
		at = address{v.Type(), v.Pointer(), v.Len()}
	default:
		return func() {}, true
	}
	if p[at] {
		return nil, false
	}
	p[at] = true
	return func() { delete(p, at) }, true
}
