package sqltap

import (
	"context"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

// A Followed is a query whose outcome a Tally is waiting for. Following sends nothing to the database, so the query
// runs exactly as it would without us. The zero Followed does nothing.
type Followed struct {
	// Change is what the query would do to rows. It is zero unless the query is the console's.
	Change sqltext.Change

	tally         *Tally
	isConsoles    bool
	isOthersWrite bool
	// A lone SELECT, and a plain write of the app's own, cannot affect the tally. Their text is not read.
	isRead     bool
	statements []sqltext.Statement
	// mayCallWriter summarises a read of the console's that calls a function. Nothing says what that function has written.
	mayCallWriter string
}

// followedKey marks the context of a query that is being followed. A driver that is built on another tapped driver
// passes that context on, and the query is then not counted twice.
type followedKey struct{}

func asFollowed(ctx context.Context) context.Context {
	return context.WithValue(ctx, followedKey{}, true)
}

// Follow is called before a query is sent.
func (t *Tally) Follow(ctx context.Context, sql string) Followed {
	if ctx.Value(followedKey{}) != nil {
		return Followed{}
	}
	f := Followed{tally: t, isConsoles: IsConsoles(ctx)}
	first := sqltext.FirstWord(sql)
	f.isOthersWrite = !f.isConsoles && (first == "INSERT" || first == "UPDATE" || first == "DELETE")
	if f.isOthersWrite && sandbox.IsAtomic() && hasConsole.Load() {
		noteOutsideAtomic(sql, t.dialect)
	}
	if first != "SELECT" && !f.isOthersWrite {
		f.read(sqltext.Split(sql, t.dialect))
	}
	if f.isConsoles && f.Change == (sqltext.Change{}) && t.dialect != sqltext.SQLite && strings.Contains(sql, "(") {
		if s := sqltext.First(sql, t.dialect); s.LooksLikeRead() && s.MayCallWriter() {
			f.mayCallWriter = s.Summary()
		}
	}
	return f
}

func (f *Followed) read(statements []sqltext.Statement) {
	if f.isRead, f.statements = true, statements; f.isConsoles {
		f.Change = sqltext.ChangeOf(statements)
	}
}

// Matters is false if End would do nothing, whatever the outcome.
func (f Followed) Matters() bool {
	return f.tally != nil && (f.isRead || f.isOthersWrite || f.mayCallWriter != "" || f.tally.IsInTransaction())
}

// Statements has a Followed for each statement of the query, for a driver that learns the outcome of each.
func (f Followed) Statements() []Followed {
	if !f.isRead {
		return []Followed{f}
	}
	each := make([]Followed, len(f.statements))
	for i := range each {
		each[i] = f
		each[i].read(f.statements[i : i+1])
	}
	return each
}

// Verb is the first word of the query, or is empty if the query's text has not been read.
func (f Followed) Verb() string {
	if len(f.statements) == 0 {
		return ""
	}
	return f.statements[0].Word(0)
}

// End takes the outcome. rows is the database's count of changed rows, and is negative if that is not known.
func (f Followed) End(rows int64, err error) {
	t, change := f.tally, f.Change
	if t == nil {
		return
	}
	if t.lacksAutocommit && change != (sqltext.Change{}) {
		t.EnterTransaction()
	}
	switch {
	case err != nil && change.Action != "" && f.statements[0].HasPhrase("OR", "FAIL"): // SQLite keeps the earlier rows
		f.nameAsUncounted()
	case err != nil:
	case f.mayCallWriter != "":
		t.add(sqlchanges.Uncounted("any writes of " + f.mayCallWriter))
	case change.Uncounted != "":
		t.add(sqlchanges.Uncounted(change.Uncounted))
	case change.Action == sqltext.Several || change.Action != "" && rows < 0:
		f.nameAsUncounted()
	case change.Action != "":
		t.add(sqlchanges.Counted(change, rows))
	}
	f.countIfOthers(err)
	t.follow(f.statements, err)
}

// addIndirect takes all the rows that SQLite has changed for the query, and those that the query itself has changed.
func (f Followed) addIndirect(total, direct int64) {
	if direct >= 0 && total > direct {
		f.tally.add(sqlchanges.Indirect(total - direct))
	}
}

func (f Followed) nameAsUncounted() { f.tally.add(sqlchanges.Uncounted(f.statements[0].Summary())) }

func (f Followed) countIfOthers(err error) {
	if err == nil && f.isOthersWrite && hasConsole.Load() {
		sqlchanges.CountOthersWrite()
	}
}
