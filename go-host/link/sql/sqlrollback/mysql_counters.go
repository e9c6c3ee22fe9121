package sqlrollback

import (
	"slices"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const autoIncrementQuery = `SELECT DISTINCT lower(table_name) FROM information_schema.columns
	WHERE extra LIKE '%auto_increment%' AND table_schema <> 'mysql' AND table_schema NOT IN ` + systemSchemas

// counters are what gives out ids that no rollback takes back: auto-increment columns, and MariaDB's sequences.
type counters struct {
	hasCounters   bool
	autoIncrement map[string]bool // the bare names of tables, and of views of them
	sequences     []sqltext.Name  // those that the last line does not name yet
}

func readCounters(query Querier, tables, views [][]string) counters {
	c := counters{autoIncrement: map[string]bool{}}
	rows, err := query(autoIncrementQuery)
	for _, row := range rows {
		c.autoIncrement[row[0]] = true
	}
	for _, view := range views {
		c.autoIncrement[view[1]] = c.autoIncrement[view[1]] || c.hasAutoIncrement(sqltext.Names(view[2], sqltext.MySQL))
	}
	for _, row := range tables {
		if row[2] == "SEQUENCE" {
			c.sequences = append(c.sequences, nameIn(row))
		}
	}
	c.hasCounters = err != nil || len(rows) > 0 || len(c.sequences) > 0
	return c
}

func (c counters) hasAutoIncrement(names []sqltext.Name) bool {
	return slices.ContainsFunc(names, func(name sqltext.Name) bool { return c.autoIncrement[name.Name] })
}

// nameUsedIDs is given the number of inserts that the server has counted for a query, which includes those of triggers and
// routines. An insert that fails takes an id too.
func (m *mysql) nameUsedIDs(q *query, inserts int64) {
	schema := m.loadSchema()
	usedID := false
	for _, s := range q.statements {
		if s.StartsWith("INSERT", "REPLACE", "LOAD") {
			written, _ := sqltext.Targets(s.Text)
			isTemporary := slices.ContainsFunc(written, func(name sqltext.Name) bool { return m.isTemporary(name.Name) })
			usedID, inserts = usedID || !isTemporary && (q.result.UsedID || schema.hasAutoIncrement(written)), inserts-1
		}
	}
	if usedID {
		sandbox.NotUndone("ids used up in", "auto-increment columns")
	}
	if inserts > 0 && len(schema.autoIncrement) > 0 {
		sandbox.NotUndone("any ids used up by", "the inserts of triggers and routines")
	}
	if m.writeCounts != nil || strings.Contains(strings.ToUpper(q.SQL), "VAL") {
		schema.sequences = slices.DeleteFunc(schema.sequences, func(name sqltext.Name) bool { return m.nameIfUsed(name, q) })
	}
}

func (m *mysql) nameIfUsed(sequence sqltext.Name, q *query) (isNamed bool) {
	isSet := slices.ContainsFunc(q.statements, func(s sqltext.Statement) bool { return s.Has("SETVAL") }) &&
		slices.ContainsFunc(sqltext.Names(q.SQL, sqltext.MySQL), func(name sqltext.Name) bool { return strings.EqualFold(name.Name, sequence.Name) })
	// LASTVAL is null until this connection has taken a value.
	rows, err := m.query("SELECT LASTVAL(" + sqltext.QuoteName(sequence.Schema, sqltext.MySQL) + "." + sqltext.QuoteName(sequence.Name, sqltext.MySQL) + ")")
	switch {
	case err != nil || isSet:
		sandbox.NotUndone("any change to", sequence.Name)
	case cell(rows, 0) != "":
		sandbox.NotUndone("ids used up in", sequence.Name)
	default:
		return false
	}
	return true
}

func (m *mysql) isTemporary(name string) bool {
	for table := range m.temporary {
		if strings.EqualFold(table, sqltext.QuoteName(name, sqltext.MySQL)) {
			return true
		}
	}
	return false
}
