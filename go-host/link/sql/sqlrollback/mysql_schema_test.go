package sqlrollback

import (
	"testing"

	"instructor/link/sql/sqltext"
)

func TestAWriteThatReachesATableWithoutTransactionsIsRefused(t *testing.T) {
	const refused = " => a write that reaches log, a table without transactions"
	for _, step := range []string{
		"INSERT INTO log VALUES (1)" + refused,
		"DELETE FROM shop.log" + refused,
		"UPDATE recent SET id = 1" + refused,
		"DELETE FROM orders" + refused,
		"CALL cancel(7)" + refused,
		"SELECT * FROM log",
		"INSERT INTO users SELECT * FROM log",
		"INSERT INTO other.log VALUES (1)",
		"EXPLAIN DELETE FROM log",
	} {
		t.Run(step, func(t *testing.T) {
			f := newFixture(t, sqltext.MySQL)
			f.answer(tablesQuery, "shop", "log")
			f.answer(viewsQuery, "shop", "recent", "select id from shop.log")
			f.answer(triggersQuery, "shop", "orders", "INSERT INTO log VALUES (OLD.id)")
			f.answer(routinesQuery, "shop", "cancel", "DELETE FROM orders WHERE id = wanted", "PROCEDURE")
			f.play(step)
		})
	}
}
