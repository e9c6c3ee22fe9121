package sqlrollback

import "instructor/link/sql/sqltext"

// preparedStatements gives each of the app's connections its own names for PREPARE, though they share a session.
type preparedStatements struct {
	session  *session
	onServer map[string]string // the PREPARE statement, by name
}

func (c *Client) prepareStatementFor(name string) string {
	if sql, ok := c.prepared[name]; ok || c.PreparedSQL == nil || c.PreparedSQL(name) == "" {
		return sql
	}
	return "PREPARE " + sqltext.QuoteName(name, sqltext.PostgreSQL) + " AS " + c.PreparedSQL(name)
}

// apply makes the names that a query uses mean what they mean to its client.
func (p preparedStatements) apply(c *Client, q *query) error {
	for _, statement := range q.statements {
		name := statement.PreparedName()
		wanted := c.prepareStatementFor(name)
		if name == "" || p.onServer[name] == wanted {
			continue
		}
		if p.onServer[name] != "" {
			if err := p.session.exec("DEALLOCATE " + sqltext.QuoteName(name, sqltext.PostgreSQL)); err != nil {
				return err
			}
			delete(p.onServer, name)
		}
		if wanted != "" {
			if err := p.session.exec(wanted); err != nil {
				return err
			}
			p.onServer[name] = wanted
		}
	}
	return nil
}

// record is given a statement that has succeeded. No rollback undoes PREPARE or DEALLOCATE.
func (p preparedStatements) record(c *Client, s sqltext.Statement) {
	switch {
	case s.StartsWith("PREPARE"):
		c.prepared, p.onServer[s.PreparedName()] = with(c.prepared, s.PreparedName(), s.Text), s.Text
	case s.StartsWith("DEALLOCATE") && s.PreparedName() == "":
		clear(c.prepared)
		clear(p.onServer)
	case s.StartsWith("DEALLOCATE"):
		delete(c.prepared, s.PreparedName())
		delete(p.onServer, s.PreparedName())
	}
}
