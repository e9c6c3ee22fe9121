package eval

import (
	"go/constant"
	"reflect"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

func (c *compiler) isSecret(field reflect.StructField) bool {
	return !c.session.isApp && c.session.guard.IsSecret(field)
}

// maskedIfSecret treats a variable of one of the app's packages like a field of that name.
func (c *compiler) maskedIfSecret(x operand) operand {
	if x.mode == variableMode && x.symbol != nil && x.symbol.Receiver == "" && x.typ != reflectx.Error {
		x.isSecret = x.isSecret || c.isSecret(reflect.StructField{Name: x.symbol.Name, Type: x.typ})
	}
	return x
}

// maskedLocal is maskedIfSecret for a local variable of the program's.
func (c *compiler) maskedLocal(local catalog.Symbol) operand {
	x := symbolOperand(local)
	x.isSecret = x.mode == variableMode && x.typ != reflectx.Error && c.isSecret(reflect.StructField{Name: local.Name, Type: x.typ})
	return x
}

// masked hides the password in a URL or a DSN as soon as it is read, so that no slicing gets at it. A
// writable session is masked only in what it shows, because a statement could store the mask in the app.
func (f *frame) masked(v reflect.Value) reflect.Value {
	if f.locks != nil && f.locks.ReadOnly {
		v, _ = f.locks.MaskValue(v)
	}
	return v
}

// valueOrSecret is like value, but lets a secret through. It is for the two things that may be asked of a secret: its
// length, and whether it is zero.
func (c *compiler) valueOrSecret(n *syntax.Node) operand {
	x := c.expression(n)
	if x.isSecret {
		return x
	}
	return c.single(x)
}

// checkComparesWithZero refuses every comparison of a secret, except == and != with a zero value.
func (c *compiler) checkComparesWithZero(op string, x, y operand) {
	for _, pair := range [][2]operand{{x, y}, {y, x}} {
		if secret, other := pair[0], pair[1]; secret.isSecret && (op != "==" && op != "!=" || !isWrittenZero(other)) {
			c.single(secret)
		}
	}
}

func isWrittenZero(x operand) bool {
	switch {
	case x.mode == nilMode:
		return true
	case x.mode != constantMode:
		return x.node.Unparen().Kind == "composite" && len(x.node.Unparen().List) == 0
	case x.is(stringClass):
		return constant.StringVal(x.constant) == ""
	case x.is(boolClass):
		return !constant.BoolVal(x.constant)
	}
	return constant.Sign(x.constant) == 0
}

// forPrinting returns v fit to be handed to package fmt, with its secrets masked.
func (s *Session) forPrinting(at *syntax.Node, v reflect.Value) reflect.Value {
	if s.isApp {
		return v
	}
	v, err := s.guard.Snapshot(v, guard.Formatter)
	checkPolicy(at, err)
	return v
}

// checkKeepsSecrets refuses a conversion between structs that differ in their tags, as Go lets them.
func (c *compiler) checkKeepsSecrets(x operand, t reflect.Type) {
	from, to := reflectx.Indirect(x.typ), reflectx.Indirect(t)
	if c.session.isApp || !c.session.guard.HoldsSecret(from) || to.Kind() == reflect.Interface {
		return
	}
	same := from.Kind() != reflect.Struct && from.Elem() == to.Elem() || from.Kind() == reflect.Struct
	for i := 0; from.Kind() == reflect.Struct && i < from.NumField(); i++ {
		same = same && from.Field(i).Tag == to.Field(i).Tag && from.Field(i).Type == to.Field(i).Type
	}
	if !same {
		panic(fault.New(fault.Refused, x.node, "%s holds a secret, which this conversion would uncover", x))
	}
}

// maskedForDisplay hides passwords in a value that goes straight to the user.
func (s *Session) maskedForDisplay(v reflect.Value) reflect.Value {
	v, _ = s.guard.MaskValue(v)
	return v
}

// maskedText hides passwords in text that goes straight to the user.
func (s *Session) maskedText(text string) string { return s.guard.MaskText(text) }

// mayQuote reports whether a message may show a value that the user has not asked for.
func (f *frame) mayQuote() bool { return f.locks == nil && !f.isApp }
