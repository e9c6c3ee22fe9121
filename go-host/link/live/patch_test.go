package live_test

import (
	"encoding/json"
	"strings"
	"testing"

	"instructor/internal/syntax"
)

func fields(names ...string) (list []*syntax.Node) {
	for _, each := range names {
		field, typ, _ := strings.Cut(each, " ")
		list = append(list, &syntax.Node{Kind: "field", Text: field, Type: name(typ)})
	}
	return list
}

// function is a function literal that only returns some values. start identifies it within its declaration.
func function(start int, typ *syntax.Node, values ...*syntax.Node) *syntax.Node {
	return &syntax.Node{Span: syntax.Span{Start: start}, Kind: "func", Type: typ, Body: []*syntax.Node{{Kind: "return", Values: values}}}
}

func declaration(fn *syntax.Node, names ...object) object {
	return object{"package": shop, "nodes": []*syntax.Node{{Kind: "expression", X: fn}}, "functions": names}
}

func replaced(keys ...string) (all []object) {
	for _, key := range keys {
		all = append(all, object{"hook": key, "body": key})
	}
	return all
}

// editOfHalf is the patch for func Half(n int) (int, error) { return result, nil }.
func editOfHalf(result *syntax.Node) object {
	const key = shop + ".Half"
	typ := &syntax.Node{Kind: "funcType", List: fields("n int"), Values: fields(" int", " error")}
	edited := declaration(function(0, typ, result, name("nil")), object{"name": "Half", "key": key})
	return object{"declarations": []object{edited}, "replaced": replaced(key), "changed": []string{key}}
}

func (c *console) expectReport(patch object, want string) {
	c.t.Helper()
	report, _ := json.Marshal(c.request("patch", patch))
	expectEqual(c.t, "the report", strings.ReplaceAll(string(report), shop+".", ""), want)
}

func TestAPatchReplacesTheLastAndAnEmptyPatchRestoresTheCompiledCode(t *testing.T) {
	c := newConsole(t)
	c.expectReport(editOfHalf(binary(name("n"), "+", number(1))), "{}")
	expectEqual(t, "Half(8) after one edit", half(8), 9)
	c.expectReport(editOfHalf(binary(name("n"), "+", number(2))), "{}")
	expectEqual(t, "Half(8) after another", half(8), 10)
	c.expectReport(object{}, "{}")
	expectEqual(t, "Half(8) with no edit", half(8), 4)
	expectEqual(t, "whether the hook is idle", isHalfIdle(), true)
}

func TestAnEditIsAllOrNothing(t *testing.T) {
	c := newConsole(t)
	c.request("patch", editOfHalf(number(1)))

	var report struct{ Failures []any }
	convert(c.request("patch", editOfHalf(name("undeclared"))), &report)
	expectEqual(t, "the number of failures", len(report.Failures), 1)

	partial := editOfHalf(number(2))
	partial["replaced"] = replaced(shop+".Half", shop+".Missing")
	c.expectReport(partial, `{"unhooked":["Missing"]}`)
	expectEqual(t, "Half(8)", half(8), 1)
}

func TestAStubWinsOverAnEdit(t *testing.T) {
	c := newConsole(t)
	c.request("stub", object{"functions": c.functions("Half")})
	c.expectReport(editOfHalf(number(1)), `{"stubbed":["Half"]}`)
	expectEqual(t, "Half(8), stubbed", half(8), 0)
	c.request("unstub", object{"functions": c.functions("Half")})
	expectEqual(t, "Half(8)", half(8), 1)
}

func TestTheReportNamesWhatAnEditCannotReach(t *testing.T) {
	c := newConsole(t)
	half(2)
	c.EndStartUp()
	Join()
	c.EndStartUp() // only the first counts
	_ = Run(func() {
		c.expectReport(object{"changed": []string{shop + ".Half", shop + ".Join", shop + ".Run"}}, `{"atStartUp":["Half"],"running":["Run"]}`)
	})
}

func TestAClosureThatExistsGetsTheNewBodyAndKeepsItsVariables(t *testing.T) {
	c, triple := newConsole(t), Scaler(3)
	inner := &syntax.Node{Kind: "funcType", List: fields("n int"), Values: fields(" int")}
	outer := &syntax.Node{Kind: "funcType", List: fields("factor int"), Values: []*syntax.Node{{Kind: "field", Type: inner}}}
	edited := declaration(function(0, outer, function(1, inner, binary(name("n"), "+", name("factor")))),
		object{"name": "Scaler", "key": shop + ".Scaler"},
		object{"start": 1, "name": "Scaler.func1", "key": shop + ".Scaler/1", "captures": []string{"factor"}})
	c.expectReport(object{"declarations": []object{edited}, "replaced": replaced(shop + ".Scaler/1")}, "{}")
	expectEqual(t, "the closure's result", triple(10), 13)
}

func TestAnOutdatedClosureKeepsItsBodyWithOneNote(t *testing.T) {
	c, triple := newConsole(t), Scaler(3)
	c.expectReport(object{"outdated": []object{{"key": shop + ".Scaler/1", "lifetime": "passed"}}}, "{}")
	expectEqual(t, "the sum of two results", triple(1)+triple(2), 9)
	c.expectPrinted("note: shop.Scaler.func1 was made before the edit, and has just run its old body")
}

func TestAChangeThatDoesNotFitAClosureIsRefusedOnceTheAppMayHoldIt(t *testing.T) {
	c := newConsole(t)
	patch := object{"outdated": []object{{"key": shop + ".Scaler/1", "parent": shop + ".Scaler", "lifetime": "kept"}}}
	c.expectReport(patch, "{}")
	Scaler(3)
	c.expectReport(patch, `{"inUse":[0]}`)
}
