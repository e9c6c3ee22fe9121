package sqltext

import (
	"slices"
	"strings"
)

// A Name is the name of a table, a view or a routine, in lower case. Schema is empty if it is not written.
type Name struct{ Schema, Name string }

func (s Statement) nameAt(i int) Name {
	name := Name{Name: strings.ToLower(s.tokens[i].value)}
	if i >= 2 && s.Word(i-1) == "." {
		name.Schema = strings.ToLower(s.tokens[i-2].value)
	}
	return name
}

// Names lists everything in some SQL that could be a name.
func Names(sql string, d Dialect) (names []Name) {
	s := Statement{tokens: tokenize(sql, d)}
	for i, t := range s.tokens {
		if t.isName() {
			names = append(names, s.nameAt(i))
		}
	}
	return names
}

// Targets lists what some SQL of MySQL's may write to or call. The lists have keywords and aliases too, but no column, and no
// table that an INSERT or a subquery only reads.
func Targets(sql string) (written, called []Name) {
	s := Statement{tokens: tokenize(sql, MySQL)}
	isInTarget, isCall := false, false
	for i, t := range s.tokens {
		switch {
		case s.is(i, "INSERT", "REPLACE", "UPDATE", "DELETE", "LOAD") && !s.is(i-1, "FOR", "KEY", "."):
			isInTarget = true
		case s.Word(i) == "CALL":
			isCall = true
		case s.is(i, "(", ";", "SET", "WHERE", "VALUES", "VALUE", "SELECT", "ORDER"):
			isInTarget, isCall = false, false
		case t.isName() && isInTarget:
			written = append(written, s.nameAt(i))
		case t.isName() && (isCall || s.Word(i+1) == "("):
			called = append(called, s.nameAt(i))
		}
	}
	return written, called
}

// A Setting is a PostgreSQL setting that a statement changes.
type Setting struct {
	Name    string // "all" for RESET ALL
	IsLocal bool   // until the transaction ends
	IsReset bool
}

// Settings finds SET, RESET and set_config, also in a DO block. argument gives the value of a parameter such as $1.
func (s Statement) Settings(argument func(parameter string) string) (settings []Setting) {
	value := func(t token) string {
		if t.kind == parameter {
			return strings.ToLower(argument(t.value))
		}
		return strings.ToLower(t.value)
	}
	for i, t := range s.tokens {
		switch {
		case t.kind == text && s.StartsWith("DO"):
			body := Statement{dialect: s.dialect, source: t.value, tokens: tokenize(t.value, s.dialect)}
			settings = append(settings, body.Settings(argument)...)
		case s.is(i, "SET", "RESET") && (i == 0 || s.is(i-1, ";", "BEGIN", "THEN", "ELSE")):
			settings = append(settings, s.settingAt(i))
		case s.Word(i) == "SET_CONFIG" && s.Word(i+1) == "(" && s.closing(i+1) > i+2:
			last := s.closing(i+1) - 1
			if s.Word(last-1) == ":" { // a cast, as in $3::bool
				last -= 3
			}
			if name := s.tokens[i+2]; name.kind == text || name.kind == parameter {
				settings = append(settings, Setting{Name: value(name), IsLocal: strings.HasPrefix(value(s.tokens[last]), "t")})
			}
		}
	}
	return slices.DeleteFunc(settings, func(setting Setting) bool { return setting.Name == "" || setting.Name == "constraints" })
}

func (s Statement) settingAt(i int) Setting {
	setting := Setting{IsLocal: s.Word(i+1) == "LOCAL", IsReset: s.Word(i) == "RESET"}
	if i++; s.is(i, "LOCAL", "SESSION") && s.Word(i+1) != "AUTHORIZATION" {
		i++
	}
	switch s.Word(i) + " " + s.Word(i+1) {
	case "TIME ZONE":
		setting.Name = "timezone"
	case "SESSION AUTHORIZATION":
		setting.Name = "session_authorization"
	case "XML OPTION":
		setting.Name = "xmloption"
	case "SCHEMA ":
		setting.Name = "search_path"
	case "NAMES ":
		setting.Name = "client_encoding"
	default:
		for ; i < len(s.tokens) && s.tokens[i].isName(); i += 2 {
			if setting.Name += strings.ToLower(s.tokens[i].value); s.Word(i+1) != "." {
				break
			}
			setting.Name += "."
		}
	}
	return setting
}

// An Attachment is the file name in an ATTACH statement of SQLite's.
type Attachment struct {
	Start, End int    // of the expression, in the whole string
	Expression string // as SELECT would take it
	// FirstParameter counts the parameters in the string before the expression, and Parameters counts those in the expression.
	FirstParameter, Parameters int
}

// Attachments looks after every semicolon, so that it does not depend on knowing where a trigger's body ends.
func Attachments(sql string) (attachments []Attachment) {
	s := Statement{dialect: SQLite, source: sql, tokens: tokenize(sql, SQLite)}
	parameters := 0
	for i := 0; i < len(s.tokens); i++ {
		if s.tokens[i].kind == parameter {
			parameters++
		}
		if s.Word(i) != "ATTACH" || i > 0 && s.Word(i-1) != ";" {
			continue
		}
		if s.Word(i+1) == "DATABASE" {
			i++
		}
		end := i + 1
		for ; end < len(s.tokens) && s.Word(end) != "AS"; end++ {
			if s.Word(end) == "(" {
				end = s.closing(end)
			}
		}
		if end == i+1 || end >= len(s.tokens) {
			continue // SQLite rejects it
		}
		a := Attachment{s.tokens[i+1].start, s.tokens[end-1].end, s.between(i+1, end), parameters, 0}
		for _, t := range s.tokens[i+1 : end] {
			if t.kind == parameter {
				a.Parameters++
			}
		}
		if t := s.tokens[i+1]; end == i+2 && t.kind == quotedName {
			a.Expression = Quote(t.value, SQLite)
		} else if end == i+2 && t.kind == word {
			a.Expression = Quote(a.Expression, SQLite)
		}
		attachments = append(attachments, a)
	}
	return attachments
}

// identifier is a name as PostgreSQL stores it.
func (s Statement) identifier(i int) string {
	switch {
	case i < 0 || i >= len(s.tokens) || !s.tokens[i].isName():
		return ""
	case s.tokens[i].kind == word:
		return strings.ToLower(s.tokens[i].value)
	}
	return s.tokens[i].value
}

// PreparedName is the statement that PostgreSQL's PREPARE, EXECUTE or DEALLOCATE names, or is empty.
func (s Statement) PreparedName() string {
	switch {
	case s.StartsWith("PREPARE"):
		return s.identifier(1)
	case s.StartsWith("DEALLOCATE") && !s.Has("ALL"):
		return s.identifier(len(s.tokens) - 1)
	case s.StartsWith("EXECUTE", "EXPLAIN", "CREATE") && s.Has("EXECUTE"):
		return s.identifier(s.find("EXECUTE") + 1)
	}
	return ""
}

// OnCommit finds the ON COMMIT clause with which some SQL of PostgreSQL's creates a table, also inside a string or a
// function's body. It returns DROP, DELETE, PRESERVE or nothing.
func OnCommit(sql, table string) (action string) {
	s := Statement{tokens: tokenize(sql, PostgreSQL)}
	isInDefinition := false
	for i, t := range s.tokens {
		switch {
		case t.kind == text && len(t.value) > len("ON COMMIT"):
			action = OnCommit(t.value, table)
		case s.Word(i) == ";":
			isInDefinition = false
		case s.is(i-1, "TABLE", "EXISTS", ".") && s.identifier(i) == table:
			isInDefinition = true
		case isInDefinition && s.Word(i) == "ON" && s.Word(i+1) == "COMMIT":
			action = s.Word(i + 2)
		}
		if action != "" {
			break
		}
	}
	return action
}

// JournalModeQueries turns each of SQLite's PRAGMA journal_mode = X into a query for the mode.
func JournalModeQueries(sql string) string {
	statements := Split(sql, SQLite)
	for i := len(statements) - 1; i >= 0; i-- {
		s := statements[i]
		for at := 1; s.StartsWith("PRAGMA") && at < min(4, len(s.tokens)-1); at++ {
			if strings.EqualFold(s.tokens[at].value, "journal_mode") {
				sql = sql[:s.tokens[at].end] + sql[s.tokens[len(s.tokens)-1].end:]
				break
			}
		}
	}
	return sql
}
