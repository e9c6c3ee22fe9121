package sqltext

import (
	"slices"
	"strings"
)

// A Control is what a statement does to its connection's transaction.
type Control int

const (
	None Control = iota
	Begin
	Commit
	Rollback
	Savepoint
	Release
	RollbackTo
	SetTransaction // its isolation level, or whether it may write
)

// Control says what the statement does to a transaction.
func (s Statement) Control() Control {
	switch {
	case s.StartsWith("BEGIN") && s.Word(1) != "NOT", s.StartsWith("START") && s.Word(1) == "TRANSACTION":
		return Begin
	case s.StartsWith("COMMIT"), s.StartsWith("END") && s.dialect != MySQL:
		return Commit
	case s.StartsWith("ROLLBACK") && s.Has("TO"):
		return RollbackTo
	case s.StartsWith("ROLLBACK", "ABORT"):
		return Rollback
	case s.StartsWith("SAVEPOINT"):
		return Savepoint
	case s.StartsWith("RELEASE"):
		return Release
	case s.StartsWith("SET") && (s.Word(1) == "TRANSACTION" || s.is(1, "SESSION", "LOCAL") && s.is(2, "TRANSACTION", "CHARACTERISTICS")):
		return SetTransaction
	}
	return None
}

// SavepointName is the last word, as it is in each statement that names a savepoint.
func (s Statement) SavepointName() string { return strings.ToLower(s.tokens[len(s.tokens)-1].value) }

// LooksLikeRead is a guess: a query may call a function that writes.
func (s Statement) LooksLikeRead() bool {
	for i := range s.tokens {
		if s.is(i, "INTO", "DELETE") || s.Word(i) == "UPDATE" && !s.is(i-1, "FOR", "KEY") {
			return false
		}
	}
	return s.StartsWith("SELECT", "WITH", "VALUES", "TABLE", "SHOW", "EXPLAIN", "DESCRIBE", "DESC")
}

// ChangesSchema reports whether the statement is of the kind that a migration has and a worker does not.
func (s Statement) ChangesSchema() bool {
	return s.StartsWith("CREATE", "ALTER", "DROP", "RENAME", "GRANT", "REVOKE", "REINDEX")
}

// CopiesOnServer reports whether the statement is a COPY that writes a file, or runs a program, on PostgreSQL's machine.
func (s Statement) CopiesOnServer() bool {
	for i := 1; s.StartsWith("COPY") && i < len(s.tokens); i++ {
		switch s.Word(i) {
		case "(":
			i = s.closing(i)
		case "TO":
			return !s.is(i+1, "STDOUT", "STDIN")
		case "FROM":
			return s.Word(i+1) == "PROGRAM"
		}
	}
	return false
}

// CreatedIfMissing returns the table's name, as it is written, if the statement is CREATE TABLE IF NOT EXISTS.
func (s Statement) CreatedIfMissing() (table string, ok bool) {
	const name = 5
	if s.find("CREATE", "TABLE", "IF", "NOT", "EXISTS") != 0 || len(s.tokens) < name+3 {
		return "", false
	}
	if s.Word(name+1) == "." {
		return s.between(name, name+3), true
	}
	return s.between(name, name+1), true
}

// ReturnsRows reports whether some SQL should be run as a query.
func ReturnsRows(sql string) bool {
	return slices.ContainsFunc(Split(sql, Unknown), func(s Statement) bool {
		return s.LooksLikeRead() || s.Has("RETURNING") || s.StartsWith("PRAGMA", "CALL", "EXPLAIN", "SHOW", "FETCH")
	})
}

// LeavesTransactionOpen reports whether some SQL begins a transaction and does not end it.
func LeavesTransactionOpen(sql string) (isOpen bool) {
	for _, s := range Split(sql, Unknown) {
		if control := s.Control(); Begin <= control && control <= Rollback {
			isOpen = control == Begin
		}
	}
	return isOpen
}

// CountsRows is false where a count would be 0 or, in SQLite, left over from an earlier statement.
func CountsRows(sql string) bool {
	return ReturnsRows(sql) || First(sql, Unknown).StartsWith("INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE", "WITH", "COPY")
}
