package live

import (
	"go/token"
	"reflect"
	"strings"
	"sync"

	"instructor/internal/reflectx"
)

// The oldest calls are dropped past either of these limits.
const (
	maxKeptCalls = 1000
	maxKeptBytes = 64 << 20
)

// keptCalls are the calls that traces have recorded.
type keptCalls struct {
	mu      sync.Mutex
	isOpen  bool
	dropped int
	calls   []*keptCall
	bytes   uintptr
	types   sync.Map // maps a function and a struct type to the named form of that type
}

type keptCall struct {
	endedCall
	bytes  uintptr
	record reflect.Value // a pointer to a struct, made when first needed
}

// open brings the name `calls` into the console's scope.
func (k *keptCalls) open() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.isOpen = true
}

// add returns the call's number.
func (k *keptCalls) add(c endedCall) int {
	kept := &keptCall{endedCall: c}
	for i, v := range c.values() {
		if i > 0 || !c.fn.HasReceiver { // a receiver does not count, since the app holds it anyway
			kept.bytes += v.Type().Size() + bytesBehind(v, true)
		}
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.calls, k.bytes = append(k.calls, kept), k.bytes+kept.bytes
	for len(k.calls) > maxKeptCalls || k.bytes > maxKeptBytes && len(k.calls) > 1 {
		k.bytes -= k.calls[0].bytes
		k.calls[0], k.calls, k.dropped = nil, k.calls[1:], k.dropped+1
	}
	return k.dropped + len(k.calls) - 1
}

// bytesBehind estimates what a value keeps alive. If isCopy is set, v is our own copy, and its pointers can be
// followed. Otherwise only lengths are read, since another goroutine may be writing v.
func bytesBehind(v reflect.Value, isCopy bool) (bytes uintptr) {
	switch t := v.Type(); t.Kind() {
	case reflect.String:
		return uintptr(v.Len())
	case reflect.Slice:
		return uintptr(v.Cap()) * t.Elem().Size()
	case reflect.Struct:
		for i := range t.NumField() {
			bytes += bytesBehind(v.Field(i), isCopy)
		}
	case reflect.Map:
		if isCopy {
			return uintptr(v.Len()) * (t.Key().Size() + t.Elem().Size())
		}
	case reflect.Pointer, reflect.Interface:
		if isCopy && !v.IsNil() && reflectx.IsReadable(v) {
			return v.Elem().Type().Size() + bytesBehind(v.Elem(), t.Kind() == reflect.Interface)
		}
	}
	return bytes
}

// list has nil for a call that has been dropped, so that the others keep their numbers.
func (k *keptCalls) list() (reflect.Value, bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	all := make([]any, k.dropped, k.dropped+len(k.calls))
	for _, c := range k.calls {
		all = append(all, k.recordOf(c).Interface())
	}
	return reflect.ValueOf(all), k.isOpen
}

// at returns a call with the arguments that its record has now.
func (k *keptCalls) at(number int) (endedCall, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if number < 0 || number >= k.dropped+len(k.calls) {
		return endedCall{}, refusal("there is no call %d", number).WithHint("each line of a :trace starts with its call's number")
	} else if number < k.dropped {
		return endedCall{}, refusal("call %d is no longer kept; the oldest is %d", number, k.dropped)
	}
	kept := k.calls[number-k.dropped]
	c, record := kept.endedCall, k.recordOf(kept).Elem()
	c.args = make([]reflect.Value, len(c.args))
	for i := range c.args {
		c.args[i] = reflectx.Copy(reflectx.Field(record, c.fieldFor(i, record.NumField())))
	}
	return c, nil
}

func (k *keptCalls) recordOf(c *keptCall) reflect.Value {
	if c.record.IsValid() {
		return c.record
	}
	values := c.values()
	fields := make([]reflect.StructField, len(values))
	for i, name := range c.names() {
		field := reflect.StructField{Name: name, Type: values[i].Type()}
		if !token.IsExported(name) {
			field.PkgPath = "main"
		}
		fields[c.fieldFor(i, len(fields))] = field
	}
	c.record = reflect.New(k.named(c.fn, reflect.StructOf(fields)))
	for i, value := range values {
		reflectx.Field(c.record.Elem(), c.fieldFor(i, len(fields))).Set(value)
	}
	return c.record
}

// fieldFor puts a receiver last in a record. A receiver is often half the app, and would push the rest off the screen.
func (c *endedCall) fieldFor(value, count int) int {
	if c.fn.HasReceiver {
		return (value + count - 1) % count
	}
	return value
}

// named gives a record's type the name of its function.
func (k *keptCalls) named(fn *function, plain reflect.Type) reflect.Type {
	if !reflectx.CanDefine {
		return plain
	}
	key := [2]any{fn, plain}
	if _, isKnown := k.types.Load(key); !isKnown {
		t, complete := reflectx.Define(strings.NewReplacer("(*", "", ")", "").Replace(fn.Name))
		complete(plain)
		k.types.Store(key, t)
	}
	t, _ := k.types.Load(key)
	return t.(reflect.Type)
}
