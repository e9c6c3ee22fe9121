package eval

import (
	"slices"

	"instructor/internal/syntax"
)

func labelOf(n *syntax.Node) string {
	if n.Kind == "break" || n.Kind == "continue" || n.Kind == "goto" {
		return ""
	}
	return n.Label
}

func goesTo(label string) func(*syntax.Node) bool {
	return func(n *syntax.Node) bool {
		return n.Contains(func(inner *syntax.Node) bool { return inner.Kind == "goto" && inner.Label == label })
	}
}

// gotoLabels lists the positions of the statements that a goto inside the list names.
func gotoLabels(list []*syntax.Node) (positions []int) {
	for i, n := range list {
		if label := labelOf(n); label != "" && slices.ContainsFunc(list, goesTo(label)) {
			positions = append(positions, i)
		}
	}
	return positions
}

// labelledStatements compiles a list in sections that start at its labels, so that a goto can pick the next section.
func (c *compiler) labelledStatements(list []*syntax.Node, labels []int) {
	outer := c.targets
	var flows []flow
	for _, position := range labels {
		n := list[position]
		c.checkJumpTo(list, position)
		for t := c.targets; t != nil; t = t.outer {
			if t.label == n.Label {
				panic(compileError(n, "the label %s is already in use", n.Label))
			}
		}
		c.targets = c.newTarget(n.Label)
		c.targets.isGoto = true
		flows = append(flows, c.targets.breaks)
	}
	var sections []step
	bounds := slices.Concat([]int{0}, labels, []int{len(list)})
	for i := range len(bounds) - 1 {
		sections = append(sections, c.separately(func() {
			for _, n := range list[bounds[i]:bounds[i+1]] {
				c.statement(n)
			}
		}))
	}
	c.targets = outer

	c.steps = append(c.steps, func(f *frame) flow {
		for i := 0; i < len(sections); i++ {
			if to := sections[i](f); to != next {
				if i = slices.Index(flows, to); i < 0 {
					return to
				}
			}
		}
		return next
	})
}

func (c *compiler) checkJumpTo(list []*syntax.Node, position int) {
	label := list[position].Label
	if from := slices.IndexFunc(list[:position], goesTo(label)); from >= 0 {
		for _, n := range list[from+1 : position] {
			if n.Kind == "var" || n.Kind == "assign" && n.Text == ":=" {
				panic(compileError(n, "goto %s jumps over this declaration", label))
			}
		}
	}
}

func (c *compiler) gotoStatement(n *syntax.Node) {
	for t := c.targets; t != nil; t = t.outer {
		if to := t.breaks; t.isGoto && t.label == n.Label {
			c.steps = append(c.steps, func(f *frame) flow {
				f.checkpoint(n)
				return to
			})
			return
		}
	}
	panic(compileError(n, "there is no label %s in a block around this goto", n.Label).
		WithHint("top-level statements run one at a time, so put the goto and its label in one { }"))
}
