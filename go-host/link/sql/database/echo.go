package database

import (
	"database/sql/driver"
	"fmt"
	"reflect"
	"strconv"
	"time"
	"unicode/utf8"

	"instructor/internal/serve"
	"instructor/link/sql/sqltap"
)

// limits are in arguments and in bytes. The console shortens the SQL further.
type limits struct{ arguments, text, sql int }

func describeQuery(q sqltap.Query, isWhole bool) serve.Query {
	most := limits{arguments: 50, text: 200, sql: 1 << 20}
	if isWhole {
		most = limits{arguments: 65_535, text: 1 << 20, sql: 16 << 20}
	}
	described := serve.Query{SQL: shorten(q.SQL, most.sql), Ms: float64(q.Duration) / float64(time.Millisecond), File: q.File, Line: q.Line}
	for _, arg := range q.Args[:min(len(q.Args), most.arguments)] {
		described.Args = append(described.Args, argumentText(arg, most.text))
	}
	if more := len(q.Args) - most.arguments; more > 0 {
		described.Args = append(described.Args, fmt.Sprintf("… %d more", more))
	}
	if q.Rows >= 0 {
		described.Rows = &q.Rows
	}
	if q.Err != nil {
		described.Error = q.Err.Error()
	}
	return described
}

func argumentText(arg any, maxText int) string {
	v := reflect.ValueOf(arg)
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return "NULL"
	}
	switch arg := arg.(type) {
	case driver.Valuer: // database/sql has converted its arguments already, and pgx has not
		if stored, err := arg.Value(); err == nil && reflect.TypeOf(stored) != v.Type() {
			return argumentText(stored, maxText)
		}
	case time.Time:
		return arg.Format(time.RFC3339Nano)
	case []byte:
		if utf8.Valid(arg) {
			return argumentText(string(arg), maxText)
		}
		return shorten(fmt.Sprintf("0x%x", arg[:min(len(arg), maxText)]), maxText)
	}
	switch v.Kind() {
	case reflect.Pointer:
		return argumentText(v.Elem().Interface(), maxText)
	case reflect.String:
		return strconv.Quote(shorten(v.String(), maxText))
	}
	return shorten(fmt.Sprint(arg), maxText)
}

func shorten(text string, most int) string {
	if len(text) <= most {
		return text
	}
	for most > 0 && !utf8.RuneStart(text[most]) {
		most--
	}
	return text[:most] + "…"
}
