package live

import (
	"reflect"
	"strings"
	"testing"
)

func TestRespScannerFindsTheSameValuesInPiecesOfAnySize(t *testing.T) {
	stream := "*3\r\n$3\r\nSET\r\n$4\r\na\r\nb\r\n$0\r\n\r\n" + "-ERR no\r\n" + "$-1\r\n" + ":-5\r\n" +
		"%1\r\n+k\r\n*2\r\n_\r\n#t\r\n" + "|1\r\n+ttl\r\n:1\r\n+OK\r\n" + "$300\r\n" + strings.Repeat("x", 300) + "\r\n" +
		"*3\r\n+OK\r\n-ERR first\r\n-ERR second\r\n"
	want := []respValue{
		{'*', []string{"SET", "a\r\nb", ""}, 0}, {'-', []string{"ERR no"}, 1}, {'$', nil, 0}, {':', nil, 0},
		{'%', []string{"k", "", "t"}, 0}, {'|', []string{"ttl", "1", "OK"}, 0}, {'$', []string{strings.Repeat("x", maxWordBytes)}, 0},
		{'*', []string{"OK", "ERR first", "ERR second"}, 2},
	}
	for size := 1; size <= len(stream); size++ {
		var scanner respScanner
		var got []respValue
		for rest := stream; rest != ""; rest = rest[min(size, len(rest)):] {
			scanner.scan(rest[:min(size, len(rest))], func(v respValue) { got = append(got, v) })
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("in pieces of %d: got %v, want %v", size, got, want)
		}
	}
}

func TestKeyOfIsNeverAValueOrAScript(t *testing.T) {
	for command, want := range map[string]string{
		"SET k v": "k", "ECHO v": "", "EVAL script 1 k v": "k", "EVALSHA_RO sum 0 v": "",
		"XREAD COUNT 2 streams k 0": "k", "BLMPOP 0 1 k LEFT": "k", "DBSIZE": "",
	} {
		words := strings.Fields(command)
		if got := keyOf(words[0], words[1:]); got != want {
			t.Errorf("%s: got %q, want %q", command, got, want)
		}
	}
}
