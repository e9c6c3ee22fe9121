package process

import "testing"

func TestLabelsAreNoPartOfAGoroutinesState(t *testing.T) {
	for header, want := range map[string]string{
		`goroutine 7 [select]:`:                                   "select",
		`goroutine 7 [chan receive, 2 minutes]:`:                  "chan receive",
		`goroutine 7 [sleep labels:{"route": "a,b]", "k": "v"}]:`: "sleep",
		`goroutine 7 [sync.Mutex.Lock] {route: "[a]"}:`:           "sync.Mutex.Lock",
		`goroutine 7 gp=0xc0 m=nil [chan send (nil chan)]:`:       "chan send (nil chan)",
	} {
		traces := parseTraces(header + "\nmain.work(0x1)\n\t/app/main.go:12 +0x1d")
		if len(traces) != 1 || traces[0].ID != 7 || traces[0].State != want || traces[0].Frames[0].Line != 12 {
			t.Errorf("%s gives %+v, want the state %q", header, traces, want)
		}
	}
}
