package catalog

import (
	"reflect"
	"strconv"
	"strings"
)

// An Instance is a generic function or type with its type arguments, as the compiler has made it.
type Instance struct {
	Func reflect.Value // invalid for a type
	Type reflect.Type
	// TypeArguments after the first Explicit of them can be inferred from a call.
	TypeArguments []reflect.Type
	Explicit      int
	// Parameters has a letter for each parameter of the generic function. See parameterLetters in cmd/scan.
	Parameters string
	// ID tells a function's instance from the others of its generic. See instanceID in cmd/scan.
	ID string
}

// InstanceOf reads a row of the kind "instance". Its value lists the function or a nil pointer to the type,
// then "Explicit:Parameters:ID", and then a nil pointer to each type argument.
func InstanceOf(row Symbol) Instance {
	parts := row.Value.([]any)
	instance := Instance{Type: reflect.TypeOf(parts[0])}
	explicit, letters, isFunc := strings.Cut(parts[1].(string), ":")
	if isFunc {
		instance.Func = reflect.ValueOf(parts[0])
		instance.Parameters, instance.ID, _ = strings.Cut(letters, ":")
		instance.Explicit, _ = strconv.Atoi(explicit)
	} else {
		instance.Type = instance.Type.Elem()
	}
	for _, pointer := range parts[2:] {
		instance.TypeArguments = append(instance.TypeArguments, reflect.TypeOf(pointer).Elem())
	}
	return instance
}

// Instances lists the instances of the generic that has a path and name, such as "slices.Equal".
func (c *Catalog) Instances(generic string) []Symbol { return c.instances[generic] }

// AddInstances takes the rows of the kind "instance" out of a table, and returns the rest.
func (c *Catalog) AddInstances(symbols []Symbol) []Symbol {
	end := len(symbols) // instances come last in a table
	for ; end > 0 && symbols[end-1].Kind == "instance"; end-- {
		row := symbols[end-1]
		c.instances[row.Name] = append(c.instances[row.Name], row)
	}
	return symbols[:end]
}
