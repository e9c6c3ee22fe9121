package live_test

import (
	"database/sql/driver"
	"fmt"
	"strings"
	"testing"

	_ "instructor/link/sql/database" // spells the arguments of a query
)

type treeNode struct {
	Function, SQL, Error     string
	Args                     []string
	IsGoroutine              bool
	Count, Running, Failures int
	Rows                     *int
	Calls                    []treeNode
}

// record draws the tree of a statement.
func (c *console) record(statement func()) (lines []string, omitted int) {
	c.request("calls.begin", nil)
	c.Around(statement)
	var tree struct {
		Calls   []treeNode
		Omitted int
	}
	convert(c.request("calls.end", nil), &tree)
	return draw(tree.Calls, ""), tree.Omitted
}

func draw(nodes []treeNode, indent string) (lines []string) {
	for _, n := range nodes {
		line := fmt.Sprintf("%s%s ×%d", indent, strings.Join(append([]string{n.Function + n.SQL}, n.Args...), " "), n.Count)
		if n.IsGoroutine {
			line += ", go"
		}
		if n.Rows != nil {
			line += fmt.Sprintf(", %d rows", *n.Rows)
		}
		if n.Failures > 0 {
			line += fmt.Sprintf(", %d failed: %s", n.Failures, n.Error)
		}
		if n.Running > 0 {
			line += ", running"
		}
		lines = append(append(lines, line), draw(n.Calls, indent+"  ")...)
	}
	return lines
}

func TestTheTreeOfAStatement(t *testing.T) {
	for _, test := range []struct {
		name      string
		statement func()
		want      []string
	}{
		{"a caller's calls of one function fold into one line", func() {
			_ = Run(func() { half(2); Join(); half(4) })
			half(6)
		}, []string{"shop.Run ×1", "  shop.Half ×2", "  shop.Join ×1", "shop.Half ×1"}},
		{"errors are counted", func() { half(1); half(2); half(3) }, []string{"shop.Half ×3, 2 failed: odd"}},
		{"a call after a panic is in its place", func() { runPanicking(); half(2) }, []string{"shop.Run ×1, 1 failed: panic: boom", "shop.Half ×1"}},
		{"a goroutine belongs to the call that starts it", func() {
			_ = Run(func() {
				done := make(chan int)
				go func() { done <- half(2) }()
				half(<-done + 1)
			})
		}, []string{"shop.Run ×1", "  shop.Half ×1, go", "  shop.Half ×1"}},
		{"only a query that ran once has its arguments", func() {
			_ = Run(func() {
				query("SELECT a", 1, nil, 7)
				query("SELECT b", 2, nil, 8)
				query("SELECT b", 3, nil, 9)
			})
		}, []string{"shop.Run ×1", "  SELECT a 7 ×1, 1 rows", "  SELECT b ×2, 5 rows"}},
		{"a query that database/sql tries again counts once", func() {
			query("SELECT a", -1, driver.ErrSkip)
			query("SELECT a", 1, nil)
		}, []string{"SELECT a ×1, 1 rows"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			lines, _ := newConsole(t).record(test.statement)
			expectLines(t, lines, test.want...)
			expectEqual(t, "whether the hook is idle", isHalfIdle(), true)
		})
	}
}

func TestATreeLeavesOutAGoroutineThatWasAlreadyRunning(t *testing.T) {
	c, jobs := newConsole(t), make(chan int)
	go func() { jobs <- half(<-jobs) }()
	lines, _ := c.record(func() { jobs <- 2; <-jobs })
	expectLines(t, lines)
}

func TestATreeDoesNotWaitForEverForAGoroutine(t *testing.T) {
	c, steps := newConsole(t), make(chan error)
	lines, _ := c.record(func() {
		go func() { steps <- Run(func() { steps <- nil; <-steps }) }()
		<-steps
	})
	steps <- nil
	<-steps
	expectLines(t, lines, "shop.Run ×1, go, running")
}

func TestATreeRecords200LevelsAndCountsTheRest(t *testing.T) {
	var descend func(levels int)
	descend = func(levels int) {
		if levels > 0 {
			_ = Run(func() { descend(levels - 1) })
		}
	}
	lines, omitted := newConsole(t).record(func() { descend(203) })
	expectEqual(t, "the number of levels", len(lines), 200)
	expectEqual(t, "omitted", omitted, 3)
}

func TestOneTreeIsRecordedAtATime(t *testing.T) {
	c := newConsole(t)
	c.expectRefusal("calls.end", nil, "no :calls has begun")
	c.record(func() { c.expectRefusal("calls.begin", nil, "another :calls has not finished") })
}

func TestAStubOutlastsATree(t *testing.T) {
	c := newConsole(t)
	c.request("stub", object{"functions": c.functions("Half")})
	c.record(func() {})
	expectEqual(t, "Half(8)", half(8), 0)
}
