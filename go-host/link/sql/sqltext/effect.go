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

// TakesLocks reports whether a query asks for locks that are meant to keep other transactions out.
func (s Statement) TakesLocks() bool {
	for i := range s.tokens {
		if s.Word(i) == "FOR" && s.is(i+1, "UPDATE", "SHARE", "NO", "KEY") || s.Word(i) == "LOCK" || strings.Contains(s.Word(i), "ADVISORY_XACT") {
			return true
		}
	}
	return false
}

// OnlyLocksRows reports whether the statement is a SELECT … FOR UPDATE that calls no function which could write.
func (s Statement) OnlyLocksRows() bool {
	return s.LooksLikeRead() && s.TakesLocks() && !s.MayCallWriter()
}

// neverWrites has the keywords that a parenthesis may follow, and the commonest built-in functions.
const neverWrites = " ALL AND ANY ARRAY AS BETWEEN BY CAST DISTINCT ELSE EXCEPT EXISTS FILTER FROM HAVING IN INTERSECT JOIN LATERAL LIKE " +
	"LIMIT NOT OFFSET ON OR OVER ROW SELECT THEN UNION USING VALUES WHEN WHERE " +
	"ABS ARRAY_AGG AVG BOOL_AND BOOL_OR CHAR COALESCE CONCAT COUNT CURRENT_DATABASE CURRENT_SCHEMA CURRENT_SETTING CURRENT_USER DATABASE DATE " +
	"DATE_TRUNC DECIMAL EXTRACT GENERATE_SERIES GREATEST GROUP_CONCAT IF IFNULL LAST_INSERT_ID LEAST LENGTH LOWER MAX MIN NOW NULLIF NUMERIC " +
	"ROUND ROW_NUMBER SLEEP STRING_AGG SUBSTRING SUM TO_CHAR TRIM UNNEST UPPER VARCHAR VERSION "

// MayCallWriter reports whether the statement calls a function that is not known to leave rows alone.
func (s Statement) MayCallWriter() bool {
	for i, t := range s.tokens {
		isBuiltIn := t.kind == word && (strings.Contains(neverWrites, " "+t.value+" ") || strings.HasPrefix(t.value, "PG_") || strings.HasPrefix(t.value, "JSON"))
		if t.isName() && s.Word(i+1) == "(" && !isBuiltIn {
			return true
		}
	}
	return false
}

// SetsUpConnection reports whether the statement is of the kind that an app runs on each new connection.
func (s Statement) SetsUpConnection() bool {
	return s.StartsWith("SET", "RESET", "LISTEN", "UNLISTEN", "DECLARE") || s.Has("SET_CONFIG")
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

// CreatedTable returns the table's name, as it is written, if the statement is CREATE TABLE.
func (s Statement) CreatedTable() (table string, ifMissing bool) {
	name := 2
	if ifMissing = s.find("IF", "NOT", "EXISTS") == name; ifMissing {
		name += 3
	}
	switch {
	case s.find("CREATE", "TABLE") != 0 || len(s.tokens) < name+3:
		return "", false
	case s.Word(name+1) == ".":
		return s.between(name, name+3), ifMissing
	}
	return s.between(name, name+1), ifMissing
}

// CreatedTemporaryTable returns the table's bare name in quotes, if the statement is MySQL's CREATE TEMPORARY TABLE.
func (s Statement) CreatedTemporaryTable() string {
	name := s.find("TEMPORARY", "TABLE") + 2
	if s.Word(name) == "IF" {
		name += 3
	}
	if s.Word(name+1) == "." {
		name += 2
	}
	if !s.StartsWith("CREATE") || !s.HasPhrase("TEMPORARY", "TABLE") || name >= len(s.tokens) {
		return ""
	}
	return QuoteName(strings.Trim(s.between(name, name+1), "`"), MySQL)
}

// ReturnsRows reports whether some SQL should be run as a query.
func ReturnsRows(sql string) bool {
	return slices.ContainsFunc(Split(sql, Unknown), func(s Statement) bool {
		return s.LooksLikeRead() || s.Has("RETURNING") || s.StartsWith("PRAGMA", "CALL", "EXPLAIN", "SHOW", "FETCH")
	})
}

// LeavesTransactionOpen reports whether some SQL would leave its connection in a transaction, or holding locks.
func LeavesTransactionOpen(sql string) bool {
	isOpen, isLocked := false, false
	var savepoints []string // outside a transaction, SQLite's SAVEPOINT begins one
	for _, s := range Split(sql, Unknown) {
		switch control := s.Control(); {
		case control == Begin, control == Commit, control == Rollback:
			isOpen, savepoints = control == Begin || s.HasPhrase("AND", "CHAIN"), nil
		case control == Savepoint:
			savepoints = append(savepoints, s.SavepointName())
		case control == Release:
			for i := len(savepoints) - 1; i >= 0; i-- {
				if savepoints[i] == s.SavepointName() {
					savepoints = savepoints[:i]
					break
				}
			}
		case s.StartsWith("XA"):
			isOpen = s.is(1, "START", "BEGIN", "END")
		case s.StartsWith("SET") && s.Has("AUTOCOMMIT"):
			isOpen = !s.Has("1", "ON", "TRUE")
		case s.StartsWith("LOCK", "UNLOCK") && s.is(1, "TABLE", "TABLES"): // MySQL's outlasts a transaction, and PostgreSQL's does not
			isLocked = s.Has("READ", "WRITE")
		}
	}
	return isOpen || isLocked || len(savepoints) > 0
}

// BeginsTransaction reports whether some SQL would leave a transaction open if it failed halfway.
func BeginsTransaction(sql string) bool {
	return slices.ContainsFunc(Split(sql, Unknown), func(s Statement) bool { return s.Control() == Begin || s.Control() == Savepoint })
}

// CountsRows is false where a count would be 0 or, in SQLite, left over from an earlier statement.
func CountsRows(sql string) bool {
	return ReturnsRows(sql) || First(sql, Unknown).StartsWith("INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE", "WITH", "COPY")
}
