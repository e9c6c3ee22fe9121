// Package sqltext splits SQL into statements, and reads from them what the sandbox must act on itself: the app's
// BEGIN and COMMIT, for instance. Whether a statement has written anything is for the database to say.
package sqltext

import (
	"slices"
	"strings"
)

// A Statement is one statement of a string of SQL.
type Statement struct {
	Text string

	dialect Dialect
	source  string // the whole string, which the tokens' positions refer to
	tokens  []token
}

// Word is the keyword or symbol at a position, in upper case. It is empty for a string or a quoted name.
func (s Statement) Word(i int) string {
	if 0 <= i && i < len(s.tokens) {
		return s.tokens[i].keyword()
	}
	return ""
}

func (s Statement) is(i int, choices ...string) bool { return slices.Contains(choices, s.Word(i)) }

// StartsWith reports whether the first word is one of the choices.
func (s Statement) StartsWith(choices ...string) bool { return s.is(0, choices...) }

// Has reports whether any word is one of the choices.
func (s Statement) Has(choices ...string) bool {
	return slices.ContainsFunc(s.tokens, func(t token) bool { return slices.Contains(choices, t.keyword()) })
}

// find returns the position of some consecutive words, or -1.
func (s Statement) find(words ...string) int {
	for i := range s.tokens {
		n := 0
		for n < len(words) && s.Word(i+n) == words[n] {
			n++
		}
		if n == len(words) {
			return i
		}
	}
	return -1
}

// HasPhrase reports whether some words come one after another.
func (s Statement) HasPhrase(words ...string) bool { return s.find(words...) >= 0 }

// between is the text from one token up to another.
func (s Statement) between(first, end int) string {
	return s.source[s.tokens[first].start:s.tokens[end-1].end]
}

// Replacing is the statement with the first use of a word replaced.
func (s Statement) Replacing(word, replacement string) Statement {
	at := s.find(word)
	return First(s.between(0, at)+" "+replacement+s.source[s.tokens[at].end:s.tokens[len(s.tokens)-1].end], s.dialect)
}

// Summary is the start of the statement, for a message. Strings are left out, since a string may be a password.
func (s Statement) Summary() string {
	const most = 60
	var summary strings.Builder
	for i, t := range s.tokens {
		if summary.Len() > 0 && summary.Len()+t.end-t.start > most && t.kind != text {
			return summary.String() + " …"
		}
		if i > 0 && t.start > s.tokens[i-1].end {
			summary.WriteByte(' ')
		}
		if t.kind == text {
			summary.WriteString("'…'")
		} else {
			summary.WriteString(s.source[t.start:t.end])
		}
	}
	return summary.String()
}

// Split cuts SQL at the semicolons that are outside strings, comments, parentheses and the bodies of routines.
func Split(sql string, d Dialect) (statements []Statement) {
	all := Statement{dialect: d, source: sql, tokens: tokenize(sql, d)}
	for start := 0; len(all.tokens) > 0; {
		count, end := all.firstLength(), len(sql)
		if count < len(all.tokens) {
			end = all.tokens[count].start
		}
		s := Statement{sql[start:end], d, sql, all.tokens[:count]}
		for s.Word(0) == "(" {
			s.tokens = s.tokens[1:]
		}
		if len(s.tokens) > 0 {
			statements = append(statements, s)
		}
		start, all.tokens = end+1, all.tokens[min(count+1, len(all.tokens)):]
	}
	return statements
}

// firstLength counts the tokens before the semicolon that ends the first statement.
func (s Statement) firstLength() int {
	hasBody, parentheses, blocks := s.hasBody(), 0, 0
	for i := range s.tokens {
		switch word := s.Word(i); {
		case word == ";" && blocks == 0 && (parentheses <= 0 || s.dialect != PostgreSQL):
			return i
		case word == "(":
			parentheses++
		case word == ")":
			parentheses--
		case !hasBody || parentheses > 0 || s.Word(i-1) == ".":
		case word == "END":
			blocks = max(0, blocks-1)
		case s.Word(i-1) != "END" && s.opensBlock(i, blocks > 0):
			blocks++
		}
	}
	return len(s.tokens)
}

func (s Statement) hasBody() bool {
	if s.dialect == MySQL && s.StartsWith("BEGIN") {
		return s.Word(1) == "NOT"
	}
	for i := 1; s.StartsWith("CREATE") && i < min(len(s.tokens), 12) && !s.is(i, "TABLE", "VIEW", "INDEX", ";"); i++ {
		if s.is(i, "TRIGGER", "FUNCTION", "PROCEDURE", "EVENT") {
			return true
		}
	}
	return false
}

// opensBlock reports whether the word at a position in a routine's body is closed by a later END.
func (s Statement) opensBlock(i int, isInBlock bool) bool {
	switch s.Word(i) {
	case "BEGIN":
		return s.dialect != PostgreSQL || s.Word(i+1) == "ATOMIC"
	case "CASE":
		return isInBlock || s.dialect == MySQL
	case "LOOP", "WHILE", "REPEAT", "IF", "FOR": // only where a statement starts: IF and REPEAT are functions too
		startsStatement := s.is(i-1, ";", ":", "BEGIN", "ATOMIC", "DO", "LOOP", "REPEAT", "ROW")
		isCall := s.is(i, "IF", "REPEAT") && s.Word(i+1) == "(" && !s.is(s.closing(i+1)+1, "THEN", "AND", "OR", "=", "<", ">", "IS")
		return s.dialect == MySQL && (startsStatement || s.is(i-1, "THEN", "ELSE") && !isCall)
	}
	return false
}

// closing returns the position of the parenthesis that closes the parenthesis at position open.
func (s Statement) closing(open int) int {
	for i, depth := open, 0; i < len(s.tokens); i++ {
		if s.Word(i) == "(" {
			depth++
		} else if s.Word(i) == ")" {
			if depth--; depth == 0 {
				return i
			}
		}
	}
	return len(s.tokens)
}

// First is the first statement of some SQL, or an empty Statement.
func First(sql string, d Dialect) Statement {
	if statements := Split(sql, d); len(statements) > 0 {
		return statements[0]
	}
	return Statement{}
}
