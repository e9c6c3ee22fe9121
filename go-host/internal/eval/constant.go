package eval

import (
	"go/constant"
	"go/token"
	"math"
	"math/big"
	"reflect"
	"strings"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// The bounds that the Go compiler puts on untyped integers.
const (
	maxConstantBits  = 512
	maxConstantShift = 1074
	maxLiteralLength = 10_000
)

var (
	intType     = reflect.TypeFor[int]()
	uintType    = reflect.TypeFor[uint]()
	byteType    = reflect.TypeFor[byte]()
	runeType    = reflect.TypeFor[rune]()
	floatType   = reflect.TypeFor[float64]()
	complexType = reflect.TypeFor[complex128]()
)

// untypedNames names each kind of untyped constant, by its default type.
var untypedNames = map[reflect.Type]string{
	reflectx.Bool:   "untyped bool",
	reflectx.String: "untyped string",
	intType:         "untyped int",
	runeType:        "untyped rune",
	floatType:       "untyped float",
	complexType:     "untyped complex",
}

// untypedRanks ranks the kinds of numeric constant. Constants of two kinds take the higher-ranked kind.
var untypedRanks = map[reflect.Type]int{intType: 1, runeType: 2, floatType: 3, complexType: 4}

var literals = map[string]struct {
	token token.Token
	typ   reflect.Type
}{
	"int":       {token.INT, intType},
	"float":     {token.FLOAT, floatType},
	"imaginary": {token.IMAG, complexType},
	"rune":      {token.CHAR, runeType},
	"string":    {token.STRING, reflectx.String},
}

func literal(n *syntax.Node) operand {
	sort := literals[n.Kind]
	if n.Kind != "string" && len(n.Text) > maxLiteralLength {
		panic(compileError(n, "excessively long constant"))
	}
	value := constant.MakeFromLiteral(n.Text, sort.token, 0)
	if value.Kind() == constant.Unknown {
		panic(compileError(n, "malformed constant %s", n))
	}
	return folded(n, untypedConstant(sort.typ, value), value)
}

func stringLiteral(n *syntax.Node) string { return constant.StringVal(literal(n).constant) }

// constantOf returns a typed constant. The value must be representable in t.
func constantOf(t reflect.Type, value constant.Value) operand {
	return operand{mode: constantMode, typ: t, constant: value, value: func(*frame) reflect.Value {
		return materialize(t, value)
	}}
}

func untypedConstant(defaultType reflect.Type, value constant.Value) operand {
	return constantOf(defaultType, value).asUntyped()
}

// folded returns the result of an operation on constants, which has the type of like.
func folded(at *syntax.Node, like operand, value constant.Value) operand {
	if value.Kind() == constant.Unknown || like.is(integers) && constant.BitLen(value) > maxConstantBits {
		panic(compileError(at, "constant overflow"))
	}
	if like.untyped {
		return untypedConstant(like.typ, value)
	}
	rounded, ok := representable(value, like.typ)
	if !ok {
		panic(compileError(at, "constant %s overflows %s", value, reflectx.Name(like.typ)))
	}
	return constantOf(like.typ, rounded)
}

// representable returns value as a constant of type t has it, rounded if t is floating-point.
func representable(value constant.Value, t reflect.Type) (constant.Value, bool) {
	switch classOf(t) {
	case boolClass:
		return value, value.Kind() == constant.Bool
	case stringClass:
		return value, value.Kind() == constant.String
	case signedClass:
		if value = constant.ToInt(value); value.Kind() == constant.Int {
			n, exact := constant.Int64Val(value)
			return value, exact && !reflect.Zero(t).OverflowInt(n)
		}
	case unsignedClass:
		if value = constant.ToInt(value); value.Kind() == constant.Int {
			n, exact := constant.Uint64Val(value)
			return value, exact && !reflect.Zero(t).OverflowUint(n)
		}
	case floatClass:
		return roundFloat(constant.ToFloat(value), t.Bits())
	case complexClass:
		if value = constant.ToComplex(value); value.Kind() == constant.Complex {
			re, reFits := roundFloat(constant.ToFloat(constant.Real(value)), t.Bits()/2)
			im, imFits := roundFloat(constant.ToFloat(constant.Imag(value)), t.Bits()/2)
			return makeComplex(re, im), reFits && imFits
		}
	}
	return value, false
}

func roundFloat(value constant.Value, bits int) (constant.Value, bool) {
	if value.Kind() != constant.Float {
		return value, false
	}
	rounded, _ := constant.Float64Val(value)
	if bits == 32 {
		single, _ := constant.Float32Val(value)
		rounded = float64(single)
	}
	return constant.MakeFloat64(rounded), !math.IsInf(rounded, 0)
}

func makeComplex(re, im constant.Value) constant.Value {
	return constant.BinaryOp(re, token.ADD, constant.MakeImag(im))
}

func materialize(t reflect.Type, value constant.Value) reflect.Value {
	float := func(value constant.Value) float64 {
		n, _ := constant.Float64Val(value)
		return n
	}
	v := reflect.New(t).Elem()
	switch classOf(t) {
	case boolClass:
		v.SetBool(constant.BoolVal(value))
	case stringClass:
		v.SetString(constant.StringVal(value))
	case signedClass:
		n, _ := constant.Int64Val(value)
		v.SetInt(n)
	case unsignedClass:
		n, _ := constant.Uint64Val(value)
		v.SetUint(n)
	case floatClass:
		v.SetFloat(float(value))
	case complexClass:
		v.SetComplex(complex(float(constant.Real(value)), float(constant.Imag(value))))
	}
	return v
}

// bigInteger holds an integer constant that no Go type can hold, so that it can be shown.
func bigInteger(value constant.Value) reflect.Value {
	n, _ := new(big.Int).SetString(value.ExactString(), 10)
	return reflect.ValueOf(n)
}

// constantFrom is the opposite of materialize.
func constantFrom(v reflect.Value) constant.Value {
	switch classOf(v.Type()) {
	case boolClass:
		return constant.MakeBool(v.Bool())
	case signedClass:
		return constant.MakeInt64(v.Int())
	case unsignedClass:
		return constant.MakeUint64(v.Uint())
	case floatClass:
		return constant.MakeFloat64(v.Float())
	case complexClass:
		return makeComplex(constant.MakeFloat64(real(v.Complex())), constant.MakeFloat64(imag(v.Complex())))
	}
	return constant.MakeString(v.String())
}

// tabledConstant reads an untyped constant from a generated table (see catalog.Symbol).
func tabledConstant(kind string, value any) operand {
	var defaultType reflect.Type
	for t, name := range untypedNames {
		if name == kind {
			defaultType = t
		}
	}
	text, isText := value.(string)
	switch {
	case !isText || defaultType == reflectx.String:
		return untypedConstant(defaultType, constantFrom(reflect.ValueOf(value)))
	case defaultType == complexType:
		re, im, _ := strings.Cut(text, " ")
		return untypedConstant(defaultType, makeComplex(parseExact(re), parseExact(im)))
	case defaultType == floatType:
		return untypedConstant(defaultType, parseExact(text))
	}
	return untypedConstant(defaultType, constant.MakeFromLiteral(text, token.INT, 0))
}

// parseExact reads a real number as constant.Value.ExactString writes it.
func parseExact(text string) constant.Value {
	if numerator, denominator, isFraction := strings.Cut(text, "/"); isFraction {
		return constant.BinaryOp(parseExact(numerator), token.QUO, parseExact(denominator))
	}
	return constant.MakeFromLiteral(text, token.FLOAT, 0)
}
