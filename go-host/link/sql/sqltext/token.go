package sqltext

import (
	"slices"
	"strconv"
	"strings"
)

// A Dialect is a kind of database that the sandbox knows.
type Dialect string

const (
	Unknown    Dialect = ""
	SQLite     Dialect = "SQLite"
	PostgreSQL Dialect = "PostgreSQL"
	MySQL      Dialect = "MySQL" // and MariaDB
)

type kind int

const (
	blank      kind = iota // or a comment
	word                   // a keyword, a name or a number
	quotedName             // "name", `name` or [name]
	text                   // a string
	parameter              // ?, or $1
	symbol
)

type token struct {
	kind kind
	// value is in upper case for a word, and has no quotes for a name or a string.
	value      string
	start, end int
}

func (t token) isName() bool { return t.kind == word || t.kind == quotedName }

// keyword is the value of a word or a symbol, and otherwise empty. So the column "to" is never taken for TO.
func (t token) keyword() string {
	if t.kind == word || t.kind == symbol {
		return t.value
	}
	return ""
}

func tokenize(sql string, d Dialect) (tokens []token) {
	for at := 0; at < len(sql); {
		length, kind, value := nextToken(sql[at:], d)
		if kind != blank {
			tokens = append(tokens, token{kind, value, at, at + length})
		}
		at += length
	}
	return tokens
}

func isWordByte(c byte) bool {
	return c == '_' || c >= 0x80 || 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9'
}

func nextToken(sql string, d Dialect) (length int, _ kind, value string) {
	upTo := func(closing string, from int) int {
		if i := strings.Index(sql[from:], closing); i >= 0 {
			return from + i + len(closing)
		}
		return len(sql)
	}
	wordLength := func(from int) int {
		for from < len(sql) && (isWordByte(sql[from]) || sql[from] == '$') {
			from++
		}
		return from
	}
	switch c := sql[0]; {
	case c <= ' ':
		return 1, blank, ""
	case strings.HasPrefix(sql, "--") && d == PostgreSQL:
		return len(sql) - len(strings.TrimLeftFunc(sql, func(r rune) bool { return r != '\r' && r != '\n' })), blank, ""
	case strings.HasPrefix(sql, "--") && (d != MySQL || len(sql) == 2 || sql[2] <= ' '), c == '#' && d == MySQL:
		return upTo("\n", 1), blank, ""
	case d == MySQL && (strings.HasPrefix(sql, "/*!") || strings.HasPrefix(sql, "/*M!")): // the server runs these
		return len(sql) - len(strings.TrimLeft(sql[upTo("!", 0):], "0123456789")), blank, ""
	case strings.HasPrefix(sql, "/*"):
		return commentLength(sql, d == PostgreSQL), blank, ""
	case c == '\'', c == '"' && d == MySQL:
		length, value = quoted(sql, d == MySQL)
		return length, text, value
	case d == PostgreSQL && c|0x20 == 'e' && strings.HasPrefix(sql[1:], "'"):
		length, value = quoted(sql[1:], true)
		return 1 + length, text, value
	case c == '"', c == '`' && d != PostgreSQL:
		length, value = quoted(sql, false)
		return length, quotedName, value
	case c == '[' && d == SQLite:
		length = upTo("]", 1)
		return length, quotedName, strings.Trim(sql[:length], "[]")
	case c == '$' && d == PostgreSQL && isDollarTag(sql[:upTo("$", 1)]):
		tag := sql[:upTo("$", 1)]
		length = upTo(tag, len(tag))
		return length, text, strings.TrimSuffix(sql[len(tag):length], tag)
	case c == '$', c == '?' && d != PostgreSQL, (c == ':' || c == '@') && d == SQLite:
		return wordLength(1), parameter, sql[:wordLength(1)]
	case isWordByte(c):
		return wordLength(0), word, strings.ToUpper(sql[:wordLength(0)])
	}
	return 1, symbol, sql[:1]
}

func isDollarTag(tag string) bool {
	if len(tag) < 2 || !strings.HasSuffix(tag, "$") || '0' <= tag[1] && tag[1] <= '9' {
		return false
	}
	return !slices.ContainsFunc([]byte(tag[1:len(tag)-1]), func(c byte) bool { return !isWordByte(c) })
}

// quoted reads a doubled quote as part of the text.
func quoted(sql string, hasEscapes bool) (length int, value string) {
	for i := 1; i < len(sql); i++ {
		switch {
		case sql[i] == '\\' && hasEscapes, sql[i] == sql[0] && i+1 < len(sql) && sql[i+1] == sql[0]:
			i++
		case sql[i] == sql[0]:
			return i + 1, strings.ReplaceAll(sql[1:i], sql[:1]+sql[:1], sql[:1])
		}
	}
	return len(sql), sql[1:]
}

func commentLength(sql string, nests bool) int {
	for i, depth := 2, 1; i+1 < len(sql); i++ {
		if pair := sql[i : i+2]; pair == "/*" && nests {
			i, depth = i+1, depth+1
		} else if pair == "*/" {
			if i, depth = i+1, depth-1; depth == 0 {
				return i + 1
			}
		}
	}
	return len(sql)
}

// Quote makes a string literal for SQLite or PostgreSQL.
func Quote(value string, d Dialect) string {
	literal := "'" + strings.ReplaceAll(value, "'", "''") + "'"
	if d == PostgreSQL { // whatever standard_conforming_strings is
		return "E" + strings.ReplaceAll(literal, `\`, `\\`)
	}
	return literal
}

// QuoteName makes a name for PostgreSQL or MySQL.
func QuoteName(name string, d Dialect) string {
	mark := `"`
	if d == MySQL {
		mark = "`"
	}
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

// WithParameters joins the parts of a query, with a parameter between each two. It is false if a parameter would be inside
// a string or a comment, or if the query has parameters of its own.
func WithParameters(parts []string, d Dialect) (sql string, ok bool) {
	for i, part := range parts {
		if i > 0 && d == PostgreSQL {
			sql += " $" + strconv.Itoa(i) + " "
		} else if i > 0 {
			sql += " ? "
		}
		sql += part
	}
	parameters := slices.DeleteFunc(tokenize(sql, d), func(t token) bool { return t.kind != parameter })
	return sql, len(parameters) == len(parts)-1
}
