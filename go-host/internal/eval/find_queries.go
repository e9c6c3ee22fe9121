package eval

import (
	"context"
	"fmt"
	"reflect"
	"regexp"
	"sync"

	"instructor/internal/fault"
)

var refusedWrite = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)read.?only (transaction|database)`) })

// watched runs a lookup, and reports whether it has sent no query although the app has a database.
func (s *Session) watched(ctx context.Context, mayWrite bool, look func(context.Context)) (skippedDatabase bool) {
	if s.watchCall != nil {
		var done func() bool
		ctx, done = s.watchCall(ctx, mayWrite)
		defer func() { skippedDatabase = done() }()
	}
	look(ctx)
	return false
}

// withoutWrites wraps a lookup.Finder's function.
func (s *Session) withoutWrites(fn reflect.Value) reflect.Value {
	if s.watchCall == nil {
		return fn
	}
	return reflect.MakeFunc(fn.Type(), func(args []reflect.Value) (results []reflect.Value) {
		s.watched(args[0].Interface().(context.Context), false, func(ctx context.Context) {
			results = fn.Call([]reflect.Value{reflect.ValueOf(ctx), args[1]})
		})
		if err, _ := results[1].Interface().(error); err != nil && refusedWrite().MatchString(err.Error()) {
			err = fmt.Errorf("%w; a function that find has chosen may not write, but one that :finder sets may", err)
			results[1] = reflect.ValueOf(&err).Elem()
		}
		return results
	})
}

// notingMemory wraps any finder by id, so that a cached record with an unsaved edit is not taken for the stored one.
func (s *Session) notingMemory(typeName string, fn reflect.Value) reflect.Value {
	if s.watchCall == nil {
		return fn
	}
	return reflect.MakeFunc(fn.Type(), func(args []reflect.Value) (results []reflect.Value) {
		ctx, takesContext := context.Background(), len(args) == 2
		if takesContext {
			ctx = args[0].Interface().(context.Context)
		}
		skippedDatabase := s.watched(ctx, true, func(ctx context.Context) {
			if takesContext {
				args = []reflect.Value{reflect.ValueOf(ctx), args[1]}
			}
			results = fn.Call(args)
		})
		succeeded := len(results) == 1 || results[1].IsZero() != (results[1].Kind() == reflect.Bool)
		if skippedDatabase && succeeded && !isAbsent(results[0]) {
			s.noteMemory("find", typeName)
		}
		return results
	})
}

type memoryNote struct{ typeName string }

// noteMemory speaks once in a statement, which may be a loop.
func (s *Session) noteMemory(builtin, typeName string) {
	if r := s.running.Load(); r != nil {
		if _, wasSaid := r.guesses.LoadOrStore(memoryNote{typeName}, true); wasSaid {
			return
		}
	}
	s.notify(fault.New(fault.Note, nil, "%s ran no SQL query, so the %s came from memory or from another store", builtin, unqualified(typeName)).
		WithHint("a cached value may have edits that were never saved; :sql shows what is stored"))
}
