package sqltap

import (
	"slices"
	"strings"
)

// A statement is one of those in a string of SQL.
type statement struct {
	text string
	// words are its keywords and names in upper case, and each = and ( between them.
	words []string
}

func (s statement) word(i int) string {
	if i < len(s.words) {
		return s.words[i]
	}
	return ""
}

func (s statement) startsWith(choices ...string) bool { return slices.Contains(choices, s.word(0)) }

func (s statement) has(choices ...string) bool {
	return slices.ContainsFunc(s.words, func(word string) bool { return slices.Contains(choices, word) })
}

// split cuts SQL at the semicolons that are outside strings, comments and the bodies of triggers.
func split(sql string, d Dialect) (statements []statement) {
	var current statement
	start, depth := 0, 0
	end := func(at int) {
		if current.text = sql[start:at]; len(current.words) > 0 {
			statements = append(statements, current)
		}
		current, start = statement{}, at+1
	}
	for at := 0; at < len(sql); {
		length, word := nextToken(sql[at:], d)
		if sql[at] == ';' && depth == 0 {
			end(at)
		} else if word != "" && (word != "(" || len(current.words) > 0) {
			current.words = append(current.words, word)
		}
		if isKeyword := isWordByte(sql[at]); isKeyword && word == "END" && depth > 0 {
			depth--
		} else if isKeyword && (word == "CASE" && depth > 0 || word == "BEGIN" && current.hasBody()) {
			depth++
		}
		at += length
	}
	end(len(sql))
	return statements
}

func (s statement) hasBody() bool {
	head := statement{words: s.words[:min(len(s.words), 4)]}
	return s.startsWith("CREATE") && head.has("TRIGGER", "FUNCTION", "PROCEDURE") && !head.has("TABLE")
}

func isWordByte(c byte) bool {
	return c == '_' || c >= 0x80 || 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9'
}

// nextToken returns the length of the first token, and its text if it is one of a statement's words.
func nextToken(sql string, d Dialect) (length int, word string) {
	upTo := func(closing string, from int) int {
		if i := strings.Index(sql[from:], closing); i >= 0 {
			return from + i + len(closing)
		}
		return len(sql)
	}
	switch c := sql[0]; {
	case strings.HasPrefix(sql, "--") && (d != MySQL || len(sql) == 2 || sql[2] <= ' '), c == '#' && d == MySQL:
		return upTo("\n", 1), ""
	case d == MySQL && (strings.HasPrefix(sql, "/*!") || strings.HasPrefix(sql, "/*M!")): // the server runs these
		return len(sql) - len(strings.TrimLeft(sql[upTo("!", 0):], "0123456789")), ""
	case strings.HasPrefix(sql, "/*"):
		return commentLength(sql, d == PostgreSQL), ""
	case c == '\'', c == '"' && d == MySQL:
		return quotedLength(sql, d == MySQL), ""
	case d == PostgreSQL && c|0x20 == 'e' && strings.HasPrefix(sql[1:], "'"):
		return 1 + quotedLength(sql[1:], true), ""
	case c == '"', c == '`' && d != PostgreSQL:
		length = quotedLength(sql, false)
		return length, strings.ToUpper(strings.Trim(sql[:length], sql[:1]))
	case c == '[' && d == SQLite:
		return upTo("]", 1), ""
	case c == '$' && d == PostgreSQL:
		if tag := sql[:upTo("$", 1)]; isDollarTag(tag) {
			return upTo(tag, len(tag)), ""
		}
	case c == '=', c == '(':
		return 1, sql[:1]
	case isWordByte(c):
		for length < len(sql) && (isWordByte(sql[length]) || sql[length] == '$') {
			length++
		}
		return length, strings.ToUpper(sql[:length])
	}
	return 1, ""
}

func isDollarTag(tag string) bool {
	if len(tag) < 2 || !strings.HasSuffix(tag, "$") || '0' <= tag[1] && tag[1] <= '9' {
		return false
	}
	return !slices.ContainsFunc([]byte(tag[1:len(tag)-1]), func(c byte) bool { return !isWordByte(c) })
}

// quotedLength reads a doubled quote as part of the text.
func quotedLength(sql string, hasEscapes bool) int {
	for i := 1; i < len(sql); i++ {
		switch {
		case sql[i] == '\\' && hasEscapes, sql[i] == sql[0] && i+1 < len(sql) && sql[i+1] == sql[0]:
			i++
		case sql[i] == sql[0]:
			return i + 1
		}
	}
	return len(sql)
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

// An effect is what a statement does, as far as the sandbox cares.
type effect int

const (
	reads effect = iota
	writes
	// The rest cannot simply be passed on.
	begins
	commits
	rollsBack
	changesSavepoints
	setsForeignKeys
	isIgnored // a setting that cannot be changed inside the sandbox's transaction
)

func (s statement) effect(d Dialect) effect {
	switch {
	case s.startsWith("BEGIN") && s.word(1) != "NOT", s.startsWith("START") && s.word(1) == "TRANSACTION":
		return begins
	case s.startsWith("COMMIT", "END"):
		return commits
	case s.startsWith("SAVEPOINT", "RELEASE"), s.startsWith("ROLLBACK") && s.has("TO"):
		return changesSavepoints
	case s.startsWith("ROLLBACK", "ABORT"):
		return rollsBack
	case s.startsWith("SET") && (s.word(1) == "TRANSACTION" || s.word(2) == "TRANSACTION"):
		return isIgnored
	case d == SQLite && s.startsWith("PRAGMA") && s.has("=", "(") && s.has("FOREIGN_KEYS"):
		return setsForeignKeys
	case d == SQLite && s.startsWith("PRAGMA") && (s.has("WAL_CHECKPOINT") || s.has("=", "(") && s.has("JOURNAL_MODE", "SYNCHRONOUS", "TEMP_STORE")):
		return isIgnored
	case s.isRead(), s.startsWith("PRAGMA", "SET", "USE") && !s.has("USER_VERSION"):
		return reads
	}
	return writes
}

func (s statement) isRead() bool {
	for i, word := range s.words {
		isLock := i > 0 && (s.words[i-1] == "FOR" || s.words[i-1] == "KEY")
		if word == "INTO" || word == "DELETE" || word == "UPDATE" && !isLock {
			return false
		}
	}
	return s.startsWith("SELECT", "WITH", "VALUES", "TABLE", "SHOW", "EXPLAIN", "DESCRIBE", "DESC")
}

func firstOf(sql string) statement {
	if statements := split(sql, Unknown); len(statements) > 0 {
		return statements[0]
	}
	return statement{}
}

// OnlyReads reports whether every statement in some SQL is a plain query.
func OnlyReads(sql string) bool {
	return !slices.ContainsFunc(split(sql, Unknown), func(s statement) bool { return s.effect(Unknown) != reads })
}

// ReturnsRows reports whether some SQL should be run as a query.
func ReturnsRows(sql string) bool {
	return slices.ContainsFunc(split(sql, Unknown), func(s statement) bool {
		return s.isRead() || s.has("RETURNING") || s.startsWith("PRAGMA", "CALL", "EXPLAIN", "SHOW", "FETCH")
	})
}

// LeavesTransactionOpen reports whether some SQL begins a transaction and does not end it.
func LeavesTransactionOpen(sql string) (isOpen bool) {
	for _, s := range split(sql, Unknown) {
		if e := s.effect(Unknown); begins <= e && e <= rollsBack {
			isOpen = e == begins
		}
	}
	return isOpen
}

// CountsRows is false where a count would be 0 or, in SQLite, left over from an earlier statement.
func CountsRows(sql string) bool {
	return ReturnsRows(sql) || firstOf(sql).startsWith("INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE", "WITH", "COPY")
}
