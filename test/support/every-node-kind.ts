/** A script that uses every kind of syntax node. test/unit/language/node-kinds.test.ts checks that it does. */
export const everyKind = `import text "strings"
type (A = int; B struct{ A })
func g() { defer recover(); go time.Now(); _ = slices.Index[[]int, int]; L: select { case <-time.After(0): default: goto M }; M: _ = 0 }
const k = (1 + 1.5) * 2i
var s struct { A [1]int "tag"; M map[rune]interface{}; C chan int }
s.C = make(chan int, 1)
s.C <- -1
f := func(ns []int) int { for i := 0; ; i++ { if i > 0 { break } else { continue } }; return ns[:1:1][0] }
{ for range 1 { switch { default: s.M = map[rune]any{'a': text.ToUpper("a")} } } }
switch v := s.M['a'].(type) { case string: fmt.Println(v, s.M['a'].(string), f([]int{<-s.C}), k) }`;
