// Package guard stands between a session and the app's memory: it keeps secrets in, keeps a read-only
// session from changing anything, and takes the app's locks around its maps.
//
// None of this can be settled from types, because any value can be reached again through an alias. So
// the guard remembers, by address, what the console itself has made and which locks cover what it has
// seen of the app (regions.go). The guard may forget, and it refuses what it does not know.
//
//	Whose memory   regions.go, ownership.go, types.go (what a type may hold)
//	Reading        read.go, maps.go, pause.go, snapshot.go and snapshot_special.go (deep copies for fmt and the like)
//	Writing        write.go, receiver.go (a method of a map's own type)
//	Locks          locks.go (which locks cover what), lockset.go and trylock.go (taking them)
//	Calls          calls.go, allow.go (AllowCalls), stdlib_rules.go (the standard library), format.go
//	Secrets        secrets.go
package guard

import (
	"errors"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/safeload"
)

// A Policy says what a session may do.
type Policy struct {
	ReadOnly bool
	// IsService is set inside a running service, whose own goroutines are using what the console sees.
	IsService bool
	// MaskByName asks for the masking that a service always has: of what is named like a secret, and of passwords in URLs.
	MaskByName bool
	// UnguardedMaps accepts the risk of touching a map for which no lock is known.
	UnguardedMaps bool
	// PausesForMaps is set in a program that instructor has built, whose own goroutines are running. They are paused
	// while a map is read.
	PausesForMaps bool
	// Allowed are the calls that a read-only session may make. It may be nil.
	Allowed *AllowList
}

// A Guard applies a policy to one session.
type Guard struct {
	Policy
	regions  regions
	madeMaps madeMaps
	loader   safeload.Loader
}

// New returns a guard that has seen nothing yet.
func New(policy Policy) *Guard { return &Guard{Policy: policy} }

// Tracks reports whether the policy needs to know whose memory is whose.
func (g *Guard) Tracks() bool { return g.ReadOnly || g.IsService }

// MasksByName reports whether more is masked than the fields that are tagged secret.
func (g *Guard) MasksByName() bool { return g.IsService || g.MaskByName }

// MaxAllocation is the most, in bytes, that a statement may ask for at once.
func (g *Guard) MaxAllocation() uintptr {
	if g.IsService {
		return 64 << 20
	}
	return 1 << 30
}

// A Refusal is something that the policy does not allow.
type Refusal struct{ Reason, Hint string }

func (r *Refusal) Error() string { return r.Reason }

// ErrReadOnly refuses a change to what the console did not make.
var ErrReadOnly error = &Refusal{
	Reason: "this session is read-only",
	Hint:   "it can change only what it made itself, such as the result of make or slices.Clone",
}

// ErrAppsFunc refuses a call that nobody has vouched for.
var ErrAppsFunc error = &Refusal{Reason: "this session is read-only, and that would call a function of the app's"}

// HintOf returns what to do about an error of the guard's.
func HintOf(err error) string {
	var refusal *Refusal
	if errors.As(err, &refusal) {
		return refusal.Hint
	}
	return ""
}

// MayFormat reports whether the console may call t's String method, or the like, on a copy, when the
// user only asked to see a value. Such a method could read a map or a secret, or change something.
func (g *Guard) MayFormat(t reflect.Type, method string) bool {
	switch {
	case g.HoldsSecret(t):
		return false
	case !g.Tracks() || method == "Error" || t.PkgPath() == "time" || g.Allowed.allowsMethod(t, method):
		return true
	case t.Kind() == reflect.Struct && reflectx.IsOwn(t) && g.ReadOnly:
		return false
	}
	return !holds(t, sharedState)
}
