package reflectx

import (
	"encoding/binary"
	"hash/fnv"
	"reflect"
	"slices"
	"sync"
	"unsafe"
)

// reflect can make neither a named type nor, in general, a struct with embedded fields. So this file copies the
// runtime's record of a type that reflect can make, and changes the name or the flags. A copy has no methods.

// typeHeader mirrors internal/abi.Type. The parts for one kind follow it in memory.
type typeHeader struct {
	size, pointerBytes        uintptr
	hash                      uint32
	flags, align, field, kind uint8
	equal, gcData             uintptr
	name, pointerToThis       int32
}

// structField mirrors internal/abi.StructField.
type structField struct {
	name   *byte
	typ    unsafe.Pointer
	offset uintptr
}

const (
	hasUncommon, hasExtraStar, isNamed = 1, 2, 4 // of typeHeader.flags
	isEmbedded                         = 8       // of the first byte of a name

	// maxExtraWords is enough for a function with the most parameters that reflect allows.
	maxExtraWords = 130
	mapWords      = 12
)

// A record has no pointers that the collector sees. copies keeps alive all that a record refers to.
type record struct {
	typeHeader
	extra [maxExtraWords]uintptr
}

type copied struct {
	record     *record
	underlying reflect.Type // nil until the type is complete
	keep       []any
}

var (
	copies    sync.Map // of reflect.Type to *copied
	embedders sync.Map // of embedding to reflect.Type
)

type embedding struct {
	plain  reflect.Type
	fields string
}

func wordsOf(t *reflect.Type) *[2]unsafe.Pointer { return (*[2]unsafe.Pointer)(unsafe.Pointer(t)) }

func newCopy() (reflect.Type, *copied) {
	t, c := Any, &copied{record: &record{typeHeader: typeHeader{kind: uint8(reflect.Struct), align: 1, field: 1}}}
	wordsOf(&t)[1] = unsafe.Pointer(c.record)
	copies.Store(t, c)
	return t, c
}

//go:nocheckptr
func (c *copied) fill(from reflect.Type) {
	words := map[reflect.Kind]int{reflect.Pointer: 1, reflect.Slice: 1, reflect.Chan: 2, reflect.Array: 3, reflect.Struct: 4, reflect.Map: mapWords}[from.Kind()]
	if from.Kind() == reflect.Func { // a named function type has its parameters further on
		in, out := Parameters(from)
		from, words = reflect.FuncOf(in, out, from.IsVariadic()), 1+len(in)+len(out)
	}
	source := wordsOf(&from)[1]
	c.record.typeHeader = *(*typeHeader)(source)
	for i := range words {
		c.record.extra[i] = *(*uintptr)(unsafe.Add(source, unsafe.Offsetof(c.record.extra)+uintptr(i)*unsafe.Sizeof(uintptr(0))))
	}
	c.record.flags &^= hasUncommon | hasExtraStar | isNamed
	c.record.pointerToThis, c.underlying, c.keep = 0, from, append(c.keep, from)
}

func encodeName(flags byte, name, tag string) *byte {
	encoded := append(binary.AppendUvarint([]byte{flags}, uint64(len(name))), name...)
	if tag != "" {
		encoded = append(binary.AppendUvarint(encoded, uint64(len(tag))), tag...)
	}
	return &encoded[0]
}

func (c *copied) setName(name string) {
	encoded, hash := encodeName(0, name, ""), fnv.New32()
	hash.Write([]byte(name))
	c.record.name, c.record.hash, c.keep = addReflectOff(unsafe.Pointer(encoded)), hash.Sum32(), append(c.keep, encoded)
}

// Define makes a new type with a name such as main.Row. It can be pointed to, and be a slice's element, before
// complete gives it its underlying type, which must not be an interface.
func Define(name string) (t reflect.Type, complete func(underlying reflect.Type)) {
	t, c := newCopy()
	c.setName(name)
	c.record.flags = isNamed
	return t, func(underlying reflect.Type) {
		named := c.record.typeHeader
		c.fill(underlying)
		c.record.name, c.record.hash = named.name, named.hash
		c.record.flags |= isNamed
	}
}

// IsDefined reports whether Define or WithEmbedded made t.
func IsDefined(t reflect.Type) bool {
	_, ok := copies.Load(t)
	return ok && t.Kind() != reflect.Interface
}

// IsIncomplete reports whether t is still being defined, so that its size is not known.
func IsIncomplete(t reflect.Type) bool {
	c, ok := copies.Load(t)
	return ok && c.(*copied).underlying == nil
}

// WithEmbedded returns the struct plain with some fields marked as embedded. Their methods are not in its method set.
//
//go:nocheckptr
func WithEmbedded(plain reflect.Type, embedded []bool) reflect.Type {
	key := embedding{plain, string(unsafe.Slice((*byte)(unsafe.Pointer(&embedded[0])), len(embedded)))}
	if known, ok := embedders.Load(key); ok {
		return known.(reflect.Type)
	}
	t, c := newCopy()
	c.fill(plain)
	fields := slices.Clone(*(*[]structField)(unsafe.Pointer(&c.record.extra[1])))
	text := "struct {"
	for i := range fields {
		field := plain.Field(i)
		if embedded[i] {
			fields[i].name = encodeName(*fields[i].name|isEmbedded, field.Name, string(field.Tag))
		} else {
			text += " " + field.Name
		}
		if text += " " + field.Type.String(); i < len(fields)-1 {
			text += ";"
		}
	}
	c.record.extra[1], c.keep = uintptr(unsafe.Pointer(&fields[0])), append(c.keep, fields)
	c.setName(text + " }")
	known, _ := embedders.LoadOrStore(key, t)
	return known.(reflect.Type)
}
