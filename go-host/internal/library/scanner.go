package library

import (
	"fmt"
	"reflect"
)

// scanner is sql.Scanner. Importing database/sql for it would add that package to every service.
type scanner interface{ Scan(src any) error }

// IsScanner reports whether a t can be made from a value of a database.
func IsScanner(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[scanner]())
}

// Scan fills the variable target from one value, given in each form that a driver might deliver it.
// Scan methods differ in which forms they take. If no form is taken, the error is the first form's.
func Scan(target reflect.Value, forms ...any) error {
	var firstErr error
	wasAccepted := false
	for _, form := range forms {
		target.SetZero()
		err := scanOne(target, form)
		// Some Scan methods ignore a type that they do not know, so a zero result proves little.
		if err == nil && !target.IsZero() {
			return nil
		}
		wasAccepted = wasAccepted || err == nil
		if firstErr == nil {
			firstErr = err
		}
	}
	if target.SetZero(); wasAccepted {
		return nil
	}
	return firstErr
}

// scanOne recovers because many Scan methods assert the type of their argument.
func scanOne(target reflect.Value, form any) (err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("its Scan method panicked: %v", reason)
		}
	}()
	return target.Addr().Interface().(scanner).Scan(form)
}
