package describe

import (
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"unsafe"

	"instructor/internal/guard"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

const (
	maxDepth = 1000
	maxNodes = 1_000_000
	// maxText is about what fits in a message. A service gets lower limits, so that it needs little memory.
	maxText         = 64 << 20
	maxServiceNodes = 100_000
	maxServiceText  = 16 << 20
)

type treeBuilder struct {
	*Describer
	TreeOptions
	budget int // nodes
	room   int // bytes of text
	path   path
	// rowDepth is the depth of a table's rows in the tree. A struct by itself counts as a row.
	rowDepth int
}

// A position says where in the tree a value is.
type position struct {
	depth      int
	hops       int // the pointers and interfaces that were followed, which only JSON counts
	from       int // the first item or byte wanted
	viaPointer bool
}

func (p position) inside() position { return position{depth: p.depth + 1, hops: p.hops} }

// Tree describes v within some limits.
func (d *Describer) Tree(v reflect.Value, options TreeOptions) Value {
	defer d.locks.Release()
	limits := &options.Limits
	if v.Type() == reflect.TypeFor[library.Rows]() && !options.Table { // the console draws these as a table
		options.Table, limits.Nodes = true, limits.Nodes*20
	}
	isQueryResult := v.Type() == reflect.TypeFor[library.Rows]() || v.Type() == reflect.TypeFor[library.Row]()
	options.Masks = options.Masks && !limits.Raw && !isQueryResult // a query has selected its columns
	limits.Depth, limits.Items = min(limits.Depth, maxDepth), min(limits.Items, maxNodes)
	b := treeBuilder{Describer: d, TreeOptions: options, budget: min(limits.Nodes, maxNodes), room: maxText, path: path{}}
	if d.Guard.IsService {
		b.budget, b.room = min(b.budget, maxServiceNodes), maxServiceText
	}
	if held := reflect.Indirect(reflect.ValueOf(v.Interface())); held.Kind() != reflect.Struct {
		b.rowDepth = 1
	}
	if d.Keep == nil { // what is kept must follow the variable, which the editor may set
		v = reflectx.Unaddressed(v)
	}
	node := b.describe(v, position{from: max(options.From, 0)})
	if options.Table && len(node.Items) == 0 {
		if row, ok := sampleRow(v); ok {
			sample := b.describe(row, position{depth: 1})
			node.Sample = &sample
		}
	}
	return node
}

func (b *treeBuilder) describe(v reflect.Value, at position) Value {
	b.budget--
	node := b.describeLoaded(b.Load(v), at)
	if err := b.takeUnread(); err != nil {
		return withheld(reflectx.Name(v.Type()), err)
	}
	if b.Keep != nil && at.depth <= 1 && node.Ref == 0 && node.hasParts(v) {
		node.Ref = b.Keep(v)
	}
	return node
}

func withheld(typeName string, err error) Value {
	return Value{Kind: "withheld", Type: typeName, Text: err.Error(), Label: guard.HintOf(err)}
}

func (b *treeBuilder) describeLoaded(v reflect.Value, at position) Value {
	node := Value{Type: reflectx.Name(v.Type())}
	switch {
	case reflectx.CanBeNil(v.Type()) && v.IsNil():
		node.Kind = "nil"
		return node
	case !reflectx.IsReadable(v):
		node.Kind, node.Text = "unreadable", addressText(v)
		return node
	case v.Kind() == reflect.Interface:
		at.viaPointer = false
		node = b.describe(v.Elem(), at)
		node.Boxed = true
		return node
	}
	leave, entered := b.path.enter(v)
	if !entered {
		node.Kind = "cycle"
		return node
	}
	defer leave()

	if v.Kind() == reflect.Pointer {
		if len(b.path) > 4*maxDepth { // a chain of pointers alone, which adds no depth
			node.Kind, node.Text = "reference", addressText(v)
			return node
		}
		return b.describePointee(v.Elem(), at)
	}
	if view := b.viewOf(v, at); b.unread == nil {
		b.describeView(&node, v, view, at)
	}
	for i := 0; b.Keep != nil && i < len(node.Items); i++ {
		node.Items[i].Virtual = !hasPart(v.Type(), node.Items[i].Name)
	}
	return node
}

// hasPart reports whether t has a field of that name or, for the empty name, elements.
func hasPart(t reflect.Type, name string) bool {
	if t.Kind() == reflect.Struct {
		_, has := t.FieldByName(name)
		return has
	}
	return name == ""
}

func (b *treeBuilder) describePointee(v reflect.Value, at position) Value {
	at.viaPointer = true
	node := b.describe(v, at)
	// What stands in for the value, as a string does for a wrapper, is not itself behind the pointer.
	if node.Type == reflectx.Name(v.Type()) || v.Kind() != reflect.Struct {
		node.Pointers++
	}
	return node
}

func (b *treeBuilder) viewOf(v reflect.Value, at position) library.View {
	if b.Limits.Raw || b.isOpened(at) && isError(v.Type(), true) {
		return nil
	} else if b.AvoidsAppCode && v.Type().PkgPath() == "fmt" && v.Kind() == reflect.Struct && v.FieldByName("msg").Kind() == reflect.String {
		return errorView{message: v.FieldByName("msg").String()} // of fmt.Errorf, which may wrap an error of the app's
	}
	if isRow := b.Table && at.depth == b.rowDepth && v.Kind() == reflect.Struct; !isRow {
		if view := b.printerView(v); view != nil {
			return view
		}
	}
	view := b.displayView(v, at.viaPointer)
	_, isLabel := view.(labelView)
	if isLabel && b.masksAField(v) {
		view = nil
	}
	if (view == nil || isLabel) && library.IsClient(v.Type()) {
		return library.Collapsed{Summary: view}
	}
	return view
}

func (b *treeBuilder) describeView(node *Value, v reflect.Value, view library.View, at position) {
	switch view := view.(type) {
	case library.Null:
		node.Kind, node.Text = "text", "NULL"
	case library.Text:
		node.Kind = "text"
		b.setText(node, b.masked(string(view)), at.from)
	case library.JSON:
		node.Kind = "text"
		b.setText(node, b.masked(string(view)), at.from)
	case library.Number:
		node.Kind, node.Text = "number", string(view)
	case errorView:
		node.Kind, node.Label = "error", escape(clip(b.masked(view.causes), b.Limits.Text))
		b.setText(node, b.masked(view.message), at.from)
	case labelView:
		node.Label = escape(clip(b.masked(string(view)), b.Limits.Text))
		b.describeContents(node, v, at)
	case library.Inner:
		at.viaPointer = false
		*node = b.describe(view.Value, at)
	case library.Contents:
		b.describeContents(node, b.Load(view.Value), at)
	case library.Named:
		node.Type = view.Type
		b.describeView(node, v, view.View, at)
	case library.Record:
		b.describeRecord(node, view, at)
	case library.List:
		b.describeList(node, view, at)
	case library.Entries:
		b.describeEntries(node, view, func(reflect.Value) {}, at)
	case library.Collapsed:
		if at.depth > 0 || b.Nested {
			node.Kind = "machinery"
		} else {
			b.describeView(node, v, view.Summary, at)
		}
	default:
		b.describeContents(node, v, at)
	}
}

func (b *treeBuilder) describeContents(node *Value, v reflect.Value, at position) {
	switch v.Kind() {
	case reflect.Bool:
		node.Kind, node.Text = "bool", strconv.FormatBool(v.Bool())
	case reflect.String:
		node.Kind = "string"
		b.setText(node, v.String(), at.from)
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		node.Kind, node.Text = "reference", referenceText(v)
	case reflect.Struct:
		b.describeRecord(node, library.FieldsOf(v), at)
	case reflect.Slice, reflect.Array:
		if v.Type().Elem() == reflect.TypeFor[byte]() && !b.Limits.Raw && !b.isOpened(at) {
			b.setBytes(node, reflectx.Addressable(v).Bytes(), at.from)
			return
		}
		node.Kind, node.From = "list", min(at.from, v.Len())
		for i := node.From; i < v.Len() && b.hasRoom(node, at); i++ {
			node.Items = append(node.Items, Item{Value: b.describe(v.Index(i), at.inside())})
		}
		node.setCut(len(node.Items), v.Len())
	case reflect.Map:
		b.describeMap(node, v, at)
	default:
		node.Kind, node.Text = "number", number(v)
	}
}

func (b *treeBuilder) describeRecord(node *Value, fields library.Record, at position) {
	node.Kind = "struct"
	if !b.opens(at) {
		node.More = len(fields)
		return
	}
	for _, field := range fields {
		if field.Name == "_" || field.Unset && !b.Table {
			continue
		}
		value := Value{Kind: "secret", Type: reflectx.Name(field.Type)}
		if !b.locks.IsSecret(field.StructField) && !b.masksField(field.StructField, field.Value) {
			value = b.describe(field.Value, at.inside())
		}
		node.Items = append(node.Items, Item{Name: field.Name, Embedded: field.Anonymous, Unset: field.Unset, Value: value})
	}
}

// masksField leaves an empty field as it is, since "is it set?" is the usual question.
func (b *treeBuilder) masksField(field reflect.StructField, v reflect.Value) bool {
	return b.Masks && guard.IsNamedSecret(field.Name, field.Type) && v.IsValid() && !v.IsZero()
}

// masksAField reports whether v is a struct of the app's whose String method might give a masked field away.
func (b *treeBuilder) masksAField(v reflect.Value) bool {
	for i := 0; b.Masks && v.Kind() == reflect.Struct && reflectx.IsOwn(v.Type()) && i < v.NumField(); i++ {
		if b.masksField(v.Type().Field(i), v.Field(i)) {
			return true
		}
	}
	return false
}

func (b *treeBuilder) describeList(node *Value, list library.List, at position) {
	node.Kind, node.From = "list", min(at.from, list.Len)
	skipped := 0
	list.Each(func(element reflect.Value) bool {
		if skipped++; skipped <= node.From {
			return true
		}
		if !b.hasRoom(node, at) {
			return false
		}
		node.Items = append(node.Items, Item{Value: b.describe(element, at.inside())})
		return true
	})
	node.setCut(len(node.Items), list.Len)
}

func (b *treeBuilder) describeMap(node *Value, table reflect.Value, at position) {
	err := b.locks.ReadMap(table)
	if err == nil && (!b.opens(at) || b.Keep != nil && !b.isOpened(at)) {
		node.Kind, node.More = "map", table.Len()
	} else if err == nil {
		all := func(yield func(key, value reflect.Value) bool) { err = b.locks.RangeMap(table, yield) }
		b.describeEntries(node, all, func(value reflect.Value) { b.locks.Entry(table, value) }, at)
	}
	if err != nil {
		*node = withheld(node.Type, err)
	}
}

func (b *treeBuilder) describeEntries(node *Value, all library.Entries, reached func(value reflect.Value), at position) {
	b.locks.Release()
	entries, total := firstEntries(all, at.from+min(b.Limits.Items, max(b.budget, 1)))
	node.Kind, node.From = "map", min(at.from, total)
	for _, e := range entries[min(node.From, len(entries)):] {
		if !b.hasRoom(node, at) {
			break
		}
		reached(e.value)
		key := b.describe(e.key, at.inside())
		node.Items = append(node.Items, Item{Key: &key, Value: b.describe(e.value, at.inside())})
	}
	node.setCut(len(node.Items), total)
}

// isOpened reports whether an editor has asked for the parts of this very value.
func (b *treeBuilder) isOpened(at position) bool { return b.Keep != nil && at.depth == 0 && !b.Nested }

func (b *treeBuilder) opens(at position) bool {
	return at.depth == 0 || at.depth < b.Limits.Depth && b.budget > 0
}

// hasRoom always allows the outermost value one item, so that asking for the rest of a cut value always makes progress.
func (b *treeBuilder) hasRoom(node *Value, at position) bool {
	return at.depth == 0 && len(node.Items) == 0 || b.opens(at) && len(node.Items) < b.Limits.Items && b.budget > 0
}

// sampleRow returns a zero element of a slice, an array or a map, with no nil where columns would be.
func sampleRow(v reflect.Value) (reflect.Value, bool) {
	if rows, ok := v.Interface().(library.Rows); ok && cap(rows) > 0 {
		return reflect.ValueOf(rows[:1][0]), true
	}
	table := reflectx.Indirect(v.Type())
	if !isCollection(table) {
		return reflect.Value{}, false
	}
	var fill func(v reflect.Value, depth int)
	fill = func(v reflect.Value, depth int) {
		if v.Kind() == reflect.Pointer && depth < 8 { // a struct may embed a pointer to its own type
			v.Set(reflect.New(v.Type().Elem()))
			v = v.Elem()
		}
		for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
			if v.Type().Field(i).Anonymous {
				fill(reflectx.Field(v, i), depth+1)
			}
		}
	}
	row := reflect.New(table.Elem()).Elem()
	fill(row, 0)
	return row, true
}

func referenceText(v reflect.Value) string {
	switch v.Kind() {
	case reflect.Chan:
		return "len " + strconv.Itoa(v.Len()) + ", cap " + strconv.Itoa(v.Cap())
	case reflect.Func:
		if fn := runtime.FuncForPC(v.Pointer()); fn != nil && !strings.HasPrefix(fn.Name(), "reflect.") {
			return fn.Name()
		}
		return ""
	}
	return addressText(v)
}

func addressText(v reflect.Value) string {
	if v.Kind() == reflect.String {
		v = reflect.ValueOf(unsafe.StringData(v.String()))
	}
	return "0x" + strconv.FormatUint(uint64(v.Pointer()), 16)
}
