package sqlrollback

import (
	"slices"
	"strings"

	"instructor/link/sql/sqltext"
)

const (
	systemSchemas = "('information_schema', 'performance_schema', 'sys')"

	allTablesQuery = `SELECT table_schema, table_name, table_type FROM information_schema.tables
		WHERE table_schema <> 'mysql' AND table_schema NOT IN ` + systemSchemas
	tablesQuery = `SELECT lower(t.table_schema), lower(t.table_name) FROM information_schema.tables t
		JOIN information_schema.engines e ON e.engine = t.engine
		WHERE e.transactions <> 'YES' AND t.table_type <> 'SEQUENCE' AND t.table_schema NOT IN ` + systemSchemas
	viewsQuery = `SELECT lower(table_schema), lower(table_name), view_definition FROM information_schema.views
		WHERE is_updatable = 'YES' AND table_schema NOT IN ` + systemSchemas
	triggersQuery = `SELECT lower(event_object_schema), lower(event_object_table), action_statement FROM information_schema.triggers
		WHERE event_object_schema NOT IN ` + systemSchemas
	routinesQuery = `SELECT lower(routine_schema), lower(routine_name), routine_definition, routine_type FROM information_schema.routines
		WHERE routine_schema <> 'mysql' AND routine_schema NOT IN ` + systemSchemas
)

// A mysqlSchema knows what leads to a table without transactions, so that a write to such a table is refused in
// advance. It sees only what the database user may see, and no dynamic SQL. Whatever it misses, checkForLeak reports
// afterwards.
type mysqlSchema struct {
	// Each map gives the table without transactions that a write to the name, or a call of it, would reach.
	byWriting, byCalling map[sqltext.Name]string
	hasFunctions         bool
	tables               map[string]bool // the bare names of all tables and views
	counters
}

func readSchema(query Querier) *mysqlSchema {
	s := &mysqlSchema{byWriting: map[sqltext.Name]string{}, byCalling: map[sqltext.Name]string{}}
	tables, _ := query(tablesQuery)
	for _, row := range tables {
		s.byWriting[nameIn(row)] = row[1]
	}
	views, _ := query(viewsQuery)
	triggers, _ := query(triggersQuery)
	routines, err := query(routinesQuery)
	s.hasFunctions = err != nil || slices.ContainsFunc(routines, func(row []string) bool { return row[3] == "FUNCTION" })

	s.tables = map[string]bool{}
	all, _ := query(allTablesQuery)
	for _, row := range all {
		s.tables[strings.ToLower(row[1])] = true
	}
	s.counters = readCounters(query, all, views)

	for hasGrown := len(tables) > 0; hasGrown; {
		hasGrown = false
		add := func(to map[sqltext.Name]string, row []string, table string) {
			if table != "" && to[nameIn(row)] == "" {
				to[nameIn(row)], hasGrown = table, true
			}
		}
		for _, row := range views {
			add(s.byWriting, row, lookUp(s.byWriting, sqltext.Names(row[2], sqltext.MySQL), row[0]))
		}
		for _, row := range triggers {
			add(s.byWriting, row, s.reachedBy(row[2], row[0]))
		}
		for _, row := range routines {
			add(s.byCalling, row, s.reachedBy(row[2], row[0]))
		}
	}
	return s
}

func nameIn(row []string) sqltext.Name { return sqltext.Name{Schema: row[0], Name: row[1]} }

// anySchema makes a bare name match in every schema.
const anySchema = "\x00"

func lookUp(in map[sqltext.Name]string, names []sqltext.Name, schema string) string {
	for _, name := range names {
		for known, table := range in {
			if known.Name == name.Name && (known.Schema == name.Schema || name.Schema == "" && (schema == known.Schema || schema == anySchema)) {
				return table
			}
		}
	}
	return ""
}

func (s *mysqlSchema) reachedBy(sql, schema string) string {
	written, called := sqltext.Targets(sql)
	if table := lookUp(s.byWriting, written, schema); table != "" {
		return table
	}
	return lookUp(s.byCalling, called, schema)
}

func (s *mysqlSchema) tableWithoutTransactions(statement sqltext.Statement, query Querier) string {
	if statement.StartsWith("EXPLAIN", "DESCRIBE", "SHOW") || s.reachedBy(statement.Text, anySchema) == "" {
		return ""
	}
	rows, _ := query("SELECT database()") // USE may have changed the current database
	return s.reachedBy(statement.Text, strings.ToLower(cell(rows, 0)))
}
