package eval

import (
	"go/constant"
	"go/token"
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// operators gives each operator's token, for go/constant, and the classes it applies to.
var operators = map[string]struct {
	token   token.Token
	classes class
}{
	"+": {token.ADD, numbers | stringClass}, "-": {token.SUB, numbers},
	"*": {token.MUL, numbers}, "/": {token.QUO, numbers}, "%": {token.REM, integers},
	"&": {token.AND, integers}, "|": {token.OR, integers},
	"^": {token.XOR, integers}, "&^": {token.AND_NOT, integers},
	"<<": {token.SHL, integers}, ">>": {token.SHR, integers},
	"&&": {token.LAND, boolClass}, "||": {token.LOR, boolClass}, "!": {token.NOT, boolClass},
	"==": {token: token.EQL}, "!=": {token: token.NEQ},
	"<": {token.LSS, ordered}, "<=": {token.LEQ, ordered},
	">": {token.GTR, ordered}, ">=": {token.GEQ, ordered},
}

func checkOperator(at *syntax.Node, op string, x operand) {
	if !x.is(operators[op].classes) {
		panic(compileError(at, "operator %s is not defined on %s", op, x))
	}
}

// checkNoInterface comes before the operands are matched, which would give a constant the interface's type.
func checkNoInterface(at *syntax.Node, op string, operands ...operand) {
	isInterface := func(x operand) bool { return x.kind() == reflect.Interface }
	i := slices.IndexFunc(operands, isInterface)
	if i < 0 {
		return
	}
	x, other, example := operands[i], operands[len(operands)-1-i], "int"
	if other.is(operators[op].classes) {
		example = reflectx.Name(other.typ)
	} else if op == "!" {
		example = "bool"
	}
	panic(compileError(at, "operator %s is not defined on %s", op, x).WithHint("say what it holds first, as in %s.(%s)", x.node, example))
}

func checkSameType(at *syntax.Node, x, y operand) {
	if x.typ != y.typ || x.untyped != y.untyped {
		panic(compileError(at, "mismatched types %s and %s", x.typeName(), y.typeName()))
	}
}

func (c *compiler) binary(n *syntax.Node) operand {
	switch n.Text {
	case "&&", "||":
		return c.logical(n)
	case "==", "!=", "<", "<=", ">", ">=":
		x, y := c.valueOrSecret(n.X), c.valueOrSecret(n.Y)
		c.checkComparesWithZero(n.Text, x, y)
		return comparison(n, n.Text, x, y)
	}
	x, y := c.value(n.X), c.value(n.Y)
	if x.mode == constantMode && y.mode == constantMode && x.is(stringClass) && y.is(stringClass) {
		c.session.allocationLimit.check(n, knownLength(x)+knownLength(y), 1)
	}
	return arithmetic(n, n.Text, x, y)
}

// arithmetic compiles x op y for the operators that also have an assignment form.
func arithmetic(at *syntax.Node, op string, x, y operand) operand {
	if op == "<<" || op == ">>" {
		return shift(at, op, x, y)
	}
	checkNoInterface(at, op, x, y)
	x, y = matched(x, y)
	checkSameType(at, x, y)
	checkOperator(at, op, x)
	divides := op == "/" || op == "%"
	if divides && y.mode == constantMode && (x.mode == constantMode || x.is(integers)) && isZero(y.constant) {
		panic(compileError(y.node, "division by zero"))
	}

	switch {
	case x.mode == constantMode && y.mode == constantMode:
		return foldArithmetic(at, op, x, y)
	case x.untyped:
		return untypedNonConstant(x.typ, func(t reflect.Type) operand {
			return arithmetic(at, op, mustAssign(x, t, "here"), mustAssign(y, t, "here"))
		})
	}
	switch classOf(x.typ) {
	case signedClass:
		return narrowed(x.typ, integerOperation(at, op, read[int64](x), read[int64](y)))
	case unsignedClass:
		return narrowed(x.typ, integerOperation(at, op, read[uint64](x), read[uint64](y)))
	case floatClass:
		return narrowed(x.typ, numberOperation(op, read[float64](x), read[float64](y)))
	case complexClass:
		return narrowed(x.typ, numberOperation(op, read[complex128](x), read[complex128](y)))
	}
	left, right := read[string](x), read[string](y)
	return scalarOf(x.typ, func(f *frame) string {
		a, b := left(f), right(f)
		f.allocationLimit.check(at, len(a)+len(b), 1)
		return a + b
	})
}

// isZero also counts a divisor so small that go/constant would square it to zero.
func isZero(divisor constant.Value) bool {
	if divisor.Kind() == constant.Complex {
		re, im := constant.Real(divisor), constant.Imag(divisor)
		return isZero(constant.BinaryOp(re, token.MUL, re)) && isZero(constant.BinaryOp(im, token.MUL, im))
	}
	return constant.Sign(divisor) == 0
}

func foldArithmetic(at *syntax.Node, op string, x, y operand) operand {
	operator := operators[op].token
	if operator == token.QUO && x.is(integers) {
		operator = token.QUO_ASSIGN // go/constant's spelling of integer division
	}
	return folded(at, x, constant.BinaryOp(x.constant, operator, y.constant))
}

// untypedNonConstant returns an untyped number that is not constant, to be compiled once its type is known.
func untypedNonConstant(defaultType reflect.Type, retype func(reflect.Type) operand) operand {
	return operand{typ: defaultType, untyped: true, retype: retype}
}

func numberOperation[T number](op string, x, y func(*frame) T) func(*frame) T {
	switch op {
	case "+":
		return func(f *frame) T { return x(f) + y(f) }
	case "-":
		return func(f *frame) T { return x(f) - y(f) }
	case "*":
		return func(f *frame) T { return x(f) * y(f) }
	}
	return func(f *frame) T { return x(f) / y(f) }
}

func integerOperation[T integer](at *syntax.Node, op string, x, y func(*frame) T) func(*frame) T {
	switch op {
	case "/":
		return func(f *frame) T { return x(f) / divisor(f, at, y(f)) }
	case "%":
		return func(f *frame) T { return x(f) % divisor(f, at, y(f)) }
	case "&":
		return func(f *frame) T { return x(f) & y(f) }
	case "|":
		return func(f *frame) T { return x(f) | y(f) }
	case "^":
		return func(f *frame) T { return x(f) ^ y(f) }
	case "&^":
		return func(f *frame) T { return x(f) &^ y(f) }
	}
	return numberOperation(op, x, y)
}

func divisor[T integer](f *frame, at *syntax.Node, n T) T {
	if n == 0 {
		panic(f.divisionByZero(at))
	}
	return n
}

// unaryOperation compiles +x, -x, ^x and !x.
func unaryOperation(n *syntax.Node, x operand) operand {
	checkNoInterface(n, n.Text, x)
	checkOperator(n, n.Text, x)
	switch {
	case x.is(stringClass):
		panic(compileError(n, "operator + is not defined on %s", x))
	case x.mode == constantMode:
		var bits uint
		if x.is(unsignedClass) {
			bits = uint(x.typ.Bits())
		}
		return folded(n, x, constant.UnaryOp(operators[n.Text].token, x.constant, bits))
	case x.retype != nil:
		return untypedNonConstant(x.typ, func(t reflect.Type) operand { return unaryOperation(n, mustAssign(x, t, "here")) })
	}
	switch classOf(x.typ) {
	case signedClass:
		return narrowed(x.typ, integerSign(n.Text, read[int64](x)))
	case unsignedClass:
		return narrowed(x.typ, integerSign(n.Text, read[uint64](x)))
	case floatClass:
		return scalarOf(x.typ, numberSign(n.Text, read[float64](x)))
	case complexClass:
		return scalarOf(x.typ, numberSign(n.Text, read[complex128](x)))
	}
	test := read[bool](x)
	negation := scalarOf(x.typ, func(f *frame) bool { return !test(f) })
	negation.untyped = x.untyped
	return negation
}

func numberSign[T number](op string, x func(*frame) T) func(*frame) T {
	if op == "-" {
		return func(f *frame) T { return -x(f) }
	}
	return x
}

func integerSign[T integer](op string, x func(*frame) T) func(*frame) T {
	if op == "^" {
		return func(f *frame) T { return ^x(f) }
	}
	return numberSign(op, x)
}
