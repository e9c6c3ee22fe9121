package sqltext

import (
	"slices"
	"strings"
)

// An Action is what a statement does to the rows that the database counts for it.
type Action string

const (
	Inserted Action = "inserted"
	Updated  Action = "updated"
	Deleted  Action = "deleted"
	Merged   Action = "merged"  // an upsert, REPLACE or MERGE, which has one count for all that it does
	Changed  Action = "changed" // for indirect changes, of which SQLite and MySQL tell only the number
	Several  Action = "several" // on PostgreSQL, a write inside a WITH or among other statements. Its Table is empty
)

// A Change is what some SQL would do to rows. The zero Change is for SQL that changes no rows, as far as its text shows.
type Change struct {
	Table  string
	Action Action
	// ReturnsRows says that the count is the number of rows that the statement returns.
	ReturnsRows bool
	// Uncounted summarises a statement that may change rows, and for which the database reports no count.
	Uncounted string
	// IsAmongOthers says that the statement is Uncounted only because other statements are in the same string.
	IsAmongOthers bool
	// IsIndirect is for rows that a trigger, a cascade, a rule or a function has changed. Only the database knows of those.
	IsIndirect bool
}

// ChangeOf reads the statements of one string. A driver reports only the last statement's count.
func ChangeOf(statements []Statement) (change Change) {
	for _, s := range statements {
		switch own := s.change(); {
		case own.Uncounted != "" || len(statements) == 1:
			return own
		case own.Action != "" && change.Uncounted == "":
			change = Change{Uncounted: s.Summary(), IsAmongOthers: true}
		}
	}
	isPlain := func(s Statement) bool {
		return s.StartsWith("SELECT", "WITH", "INSERT", "UPDATE", "DELETE", "MERGE", "SET") && s.Control() == None
	}
	if change.IsAmongOthers && statements[0].dialect == PostgreSQL && !slices.ContainsFunc(statements, func(s Statement) bool { return !isPlain(s) }) {
		return Change{Action: Several, ReturnsRows: true}
	}
	return change
}

func (s Statement) change() Change {
	verb := 0
	if s.StartsWith("WITH") {
		verb = s.outermost(1, "SELECT", "VALUES", "TABLE", "INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE")
	}
	action := s.actionAt(verb)
	switch {
	case s.StartsWith("EXPLAIN") && !s.Has("ANALYZE", "ANALYSE"), s.hasBody() && s.StartsWith("CREATE"):
		return Change{}
	case s.hasNestedWrite() && s.StartsWith("WITH") && s.dialect == PostgreSQL:
		return Change{Action: Several, ReturnsRows: true}
	case s.hasNestedWrite(), action == "" && !s.is(verb, "SELECT", "VALUES", "TABLE") && !s.leavesRowsAlone():
		return Change{Uncounted: s.Summary()}
	case action == "":
		return Change{}
	}
	return Change{Table: s.target(verb), Action: action, ReturnsRows: s.outermost(verb, "RETURNING") < len(s.tokens)}
}

// InsertsOneRow reports whether the statement is an INSERT with a single list of values.
func (s Statement) InsertsOneRow() bool {
	values := s.outermost(0, "VALUES", "SELECT")
	return s.StartsWith("INSERT") && s.is(values, "VALUES") && s.Word(values+1) == "(" && s.is(s.closing(values+1)+1, "ON", "RETURNING")
}

// outermost returns the position of the first of some words that is outside parentheses, or else the position of the end.
func (s Statement) outermost(from int, words ...string) int {
	for i := from; i < len(s.tokens); i++ {
		if s.is(i, words...) && s.Word(i-1) != "." {
			return i
		} else if s.Word(i) == "(" {
			i = s.closing(i)
		}
	}
	return len(s.tokens)
}

func (s Statement) actionAt(verb int) Action {
	switch s.Word(verb) {
	case "INSERT":
		if s.HasPhrase("DO", "UPDATE") || s.HasPhrase("DUPLICATE", "KEY", "UPDATE") || s.Word(verb+2) == "REPLACE" {
			return Merged
		}
		return Inserted
	case "UPDATE":
		return Updated
	case "DELETE":
		return Deleted
	case "REPLACE", "MERGE":
		return Merged
	case "COPY":
		if s.Word(s.outermost(verb, "FROM", "TO")) == "FROM" {
			return Inserted
		}
	}
	return ""
}

// hasNestedWrite finds PostgreSQL's WITH gone AS (DELETE …).
func (s Statement) hasNestedWrite() bool {
	for i, depth := 0, 0; i+1 < len(s.tokens); i++ {
		switch {
		case s.Word(i) == "(":
			depth++
		case s.Word(i) == ")":
			depth--
		case depth > 0 && s.is(i-1, "(", ")") && s.is(i, "INSERT", "UPDATE", "DELETE", "MERGE") && s.tokens[i+1].isName():
			return true
		}
	}
	return false
}

// leavesRowsAlone lists the statements that are known to change no rows, so that anything else counts as a change.
func (s Statement) leavesRowsAlone() bool {
	switch s.Word(0) {
	case "EXPLAIN", "ANALYZE", "DESCRIBE", "DESC", "SET": // these can run the statement that follows
		return !s.Has("INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE", "EXECUTE", "TRUNCATE", "DROP", "CALL")
	case "CREATE":
		return !s.HasPhrase("OR", "REPLACE") || s.Has("VIEW")
	case "ALTER":
		for i := range s.tokens {
			rewrites := s.is(i, "MODIFY", "CHANGE", "IGNORE", "CONVERT", "EXCHANGE", "DETACH", "DISCARD") || s.Word(i) == "TYPE" && i > 1 && !s.is(i-1, "ADD", "COLUMN")
			if rewrites || s.is(i, "DROP", "TRUNCATE") && !s.is(i+1, "DEFAULT", "NOT") {
				return false
			}
		}
		return true
	}
	return s.Control() != None || s.StartsWith(
		"SHOW", "RESET", "USE", "PRAGMA", "ATTACH", "DETACH", "LOCK", "UNLOCK", "LISTEN", "UNLISTEN", "NOTIFY", "COPY",
		"DECLARE", "FETCH", "MOVE", "CLOSE", "PREPARE", "DEALLOCATE", "DISCARD", "VACUUM", "REINDEX", "COMMENT", "GRANT", "REVOKE",
	)
}

// target names the table after a verb. MySQL can join several tables, and does not say which of them it has changed.
func (s Statement) target(verb int) string {
	first := verb + 1
	if s.Word(first) == "OR" {
		first += 2
	} else if s.Word(verb) == "DELETE" {
		first = s.outermost(verb, "FROM")
	}
	for s.is(first, "LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED", "IGNORE", "INTO", "FROM", "ONLY") {
		first++
	}
	tables := []string{s.tableAt(first)}
	for i := first; s.dialect == MySQL && s.is(verb, "UPDATE", "DELETE"); i++ {
		if i = s.outermost(i, ",", "JOIN", "SET", "WHERE", "ORDER", "RETURNING"); !s.is(i, ",", "JOIN") {
			break
		} else if table := s.tableAt(i + 1); table != "" && !slices.Contains(tables, table) {
			tables = append(tables, table)
		}
	}
	return strings.Join(tables, " or ")
}

// tableAt gives one spelling to users, "users" and public.Users.
func (s Statement) tableAt(i int) string {
	var parts []string
	for ; i < len(s.tokens) && (s.tokens[i].isName() || s.tokens[i].kind == text); i += 2 {
		name := s.tokens[i].value
		if s.tokens[i].kind == word {
			name = s.between(i, i+1)
		}
		if s.dialect == SQLite || s.dialect == PostgreSQL && s.tokens[i].kind == word {
			name = strings.ToLower(name)
		}
		if parts = append(parts, name); s.Word(i+1) != "." {
			break
		}
	}
	if len(parts) == 2 && (s.dialect == PostgreSQL && parts[0] == "public" || s.dialect == SQLite && parts[0] == "main") {
		return parts[1]
	}
	return strings.Join(parts, ".")
}

// FirstWord is quicker than Split, and returns "" if another statement may follow.
func FirstWord(sql string) string {
	if strings.Contains(strings.TrimRight(sql, "; \t\r\n"), ";") {
		return ""
	}
	for at := 0; at < len(sql); {
		length, kind, value := nextToken(sql[at:], MySQL) // only MySQL runs what is in a comment
		if at += length; kind != blank {
			return value
		}
	}
	return ""
}
