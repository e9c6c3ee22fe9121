package guard

import (
	"crypto/tls"
	"net/http"
	"net/rpc"
	"reflect"
	"sync"
	"testing"
	"time"

	"instructor/internal/reflectx"
	"instructor/internal/safeload"
)

// reachField does what the evaluator does for pointer.Name.
func reachField(t *testing.T, ls *LockSet, pointer any, name string) reflect.Value {
	t.Helper()
	v := reflect.ValueOf(pointer).Elem()
	ls.Reach(v, false)
	field, _ := v.Type().FieldByName(name)
	loaded, err := ls.Load(reflectx.Field(v, field.Index[0]))
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

type cache struct {
	mu     sync.RWMutex
	Items  map[int]int
	Free   map[int]int `instructor:"lock=none"`
	Server http.Server
}

func newCache(size int) *cache {
	c := &cache{Items: map[int]int{}, Free: map[int]int{}}
	for n := range size {
		c.Items[n] = n
	}
	return c
}

func TestAMapIsReadOnlyUnderAKnownLock(t *testing.T) {
	c, ls := newCache(1), New(Policy{IsService: true}).LockSet()
	defer ls.Release()
	if err := ls.ReadMap(reflect.ValueOf(c.Items)); err != errUnguarded {
		t.Errorf("before it was reached through its struct: %v", err)
	}
	if err := ls.ReadMap(reachField(t, ls, c, "Items")); err != nil || c.mu.TryLock() {
		t.Errorf("beside a mutex: %v, or the mutex is free", err)
	}
	if err := ls.ReadMap(reachField(t, ls, c, "Free")); err != errUnguarded {
		t.Errorf("with lock=none: %v", err)
	}
	c.Server.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){}
	if err := ls.ReadMap(reachField(t, ls, &c.Server, "TLSNextProto")); err != errUnguarded {
		t.Errorf("inside a library's struct that has a lock: %v", err)
	}
}

func TestAMapsLockIsFreeBetweenBatches(t *testing.T) {
	const size = 10 * safeload.Batch
	c, ls := newCache(size), New(Policy{IsService: true}).LockSet()
	seen := map[int64]bool{}
	err := ls.RangeMap(reachField(t, ls, c, "Items"), func(key, _ reflect.Value) bool {
		if !c.mu.TryLock() {
			t.Fatal("the lock is held")
		}
		c.mu.Unlock()
		seen[key.Int()] = true
		return true
	})
	if err != nil || len(seen) != size {
		t.Errorf("saw %d of %d keys: %v", len(seen), size, err)
	}
}

func TestGivingUpLeavesNothingQueued(t *testing.T) {
	var mu sync.RWMutex
	mu.RLock()
	if New(Policy{IsService: true}).LockSet().take([]sync.Locker{&mu}, true, time.Millisecond) {
		t.Fatal("took a lock that a reader holds")
	}
	if !mu.TryRLock() {
		t.Error("a writer is queued, and holds up readers")
	}
}

// plainLock has no TryLock.
type plainLock chan struct{}

func (l *plainLock) Lock()   { *l <- struct{}{} }
func (l *plainLock) Unlock() { <-*l }

func TestEveryKindOfLockIsTakenAndGivenBack(t *testing.T) {
	var shared sync.RWMutex
	plain := make(plainLock, 1)
	for _, lock := range []sync.Locker{new(sync.Mutex), new(sync.RWMutex), new(struct{ sync.RWMutex }), shared.RLocker(), &plain} {
		for _, writing := range []bool{false, true} {
			ls := New(Policy{IsService: true}).LockSet()
			if !ls.take([]sync.Locker{lock}, writing, time.Minute) {
				t.Fatalf("a free %T was not taken", lock)
			}
			ls.Release()
			lock.Lock()
			reflect.ValueOf(lock).MethodByName("Unlock").Call(nil)
		}
	}
}

func TestAllowCallsPatterns(t *testing.T) {
	for _, text := range []string{"", "*", "Get*", "a..b", ".a", "a.", "a.*b", "(*User).Name", "a b.c"} {
		if new(AllowList).Add(text) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
	var list AllowList
	for _, text := range []string{"Client.*", "http.Server.Set*", "reset"} {
		if err := list.Add(text); err != nil {
			t.Fatal(err)
		}
	}
	web, server := reflect.TypeFor[*http.Client](), reflect.TypeFor[*http.Server]()
	if !list.allowsMethod(web, "Get") || !list.allowsMethod(server, "SetKeepAlivesEnabled") || list.allowsMethod(server, "Close") || !list.allows("reset", "") {
		t.Error("a name that fits one type is wrong")
	}
	// A second type of that name turns up, as one may from inside an interface.
	if list.allowsMethod(reflect.TypeFor[*rpc.Client](), "Close") || list.allowsMethod(web, "Get") {
		t.Error("a name that fits two types opens one")
	}
}
