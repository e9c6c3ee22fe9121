// Command world is what the cases can name. The console opens inside it, and the compiler builds it
// with the cases added.
package main

import "fmt"

// cases is filled by the files that are written for the compiler.
var cases = map[int]func(){}

func main() {
	for id, run := range cases {
		begin(id)
		attempt(run)
	}
}

func attempt(run func()) {
	defer func() {
		if reason := recover(); reason != nil {
			fmt.Printf("go:0:0: error: panic: %v\n", reason)
		}
	}()
	started()
	run()
}

// begin separates one case's output and state from the last one's.
func begin(id int) {
	notes, Total = nil, 0
	fmt.Printf("\x01%d\n", id)
}

// started shows that a statement got past compiling.
func started() { fmt.Println("started") }
