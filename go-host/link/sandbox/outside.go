package sandbox

import (
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

var (
	// connecting has the goroutines that are inside WhileConnecting, each with the addresses that it has dialled.
	connecting sync.Map // of int64 to *[]string
	judged     sync.Map // of the addresses and programs that have had their note

	ownListeners struct {
		sync.Mutex
		all []ownListener
	}
)

type ownListener struct {
	addresses []string
	isOpen    func() bool
}

// IsOn reports whether connections and child processes need checking.
func IsOn() bool {
	s := current()
	return s != nil && (s.coversSQL || s.isAtomic || s.isOffline)
}

// WhileConnecting lets a pool of database/sql dial, and returns the addresses that it dialled.
func WhileConnecting(connect func()) (addresses []string) {
	id := GoroutineID()
	if outer, isNested := connecting.Swap(id, &addresses); isNested {
		defer connecting.Store(id, outer)
	} else {
		defer connecting.Delete(id)
	}
	connect()
	return addresses
}

// AddOwnListener records addresses that lead back into this process, and so stay in the sandbox.
func AddOwnListener(isOpen func() bool, addresses ...string) {
	ownListeners.Lock()
	defer ownListeners.Unlock()
	ownListeners.all = slices.DeleteFunc(ownListeners.all, func(l ownListener) bool { return !l.isOpen() })
	ownListeners.all = append(ownListeners.all, ownListener{addresses, isOpen})
}

func leadsBackHere(address string) bool {
	host, port, err := net.SplitHostPort(address)
	isSame := func(own string) bool {
		ownHost, ownPort, _ := net.SplitHostPort(own)
		return own == address || err == nil && port == ownPort && reaches(host, ownHost)
	}
	ownListeners.Lock()
	defer ownListeners.Unlock()
	return slices.ContainsFunc(ownListeners.all, func(l ownListener) bool { return slices.ContainsFunc(l.addresses, isSame) && l.isOpen() })
}

// reaches reports whether dialling host gets to a listener of this machine whose address is bound.
func reaches(host, bound string) bool {
	target, _ := netip.ParseAddr(host)
	listening, _ := netip.ParseAddr(bound)
	if host == "" || host == "localhost" || target.IsUnspecified() {
		return bound == "" || listening.IsUnspecified() || listening.IsLoopback()
	}
	return host == bound || target.IsLoopback() && (bound == "" || listening.IsUnspecified())
}

// CheckDial is called before package net connects. It goes by who is dialling and not by the address, since a
// client that the sandbox does not know may connect to the same server as a pool does.
func CheckDial(network, address string) error {
	if isOwnDial(callers()) {
		return nil
	}
	if addresses, ok := connecting.Load(GoroutineID()); ok {
		*addresses.(*[]string) = append(*addresses.(*[]string), address)
		return nil
	}
	if !strings.HasPrefix(network, "udp") && leadsBackHere(address) {
		return nil
	}
	return CheckConnection(address)
}

// isOwnDial recognises name resolution, the console's connections, and those that pgx and lib/pq make for a pool.
func isOwnDial(stack []string) bool {
	caller := slices.IndexFunc(stack, func(name string) bool { return strings.HasPrefix(name, "net.") })
	for caller >= 0 && caller < len(stack)-1 && strings.HasPrefix(stack[caller], "net.") {
		caller++
	}
	if name := stack[max(0, caller)]; strings.HasPrefix(name, hostPath()+"link/stop.") || strings.HasPrefix(name, hostPath()+"link/boot.") {
		return true
	}
	return slices.ContainsFunc(stack, func(name string) bool {
		switch name {
		case "net.(*Resolver).dial", "net.srcAddrs", "github.com/lib/pq.(*conn).cancel":
			return true
		case "net.(*sysDialer).dialSingle": // DialContext has checked this connection already, by the host's name
			return true
		}
		return strings.HasPrefix(name, "github.com/jackc/pgx/v5/pgconn.")
	})
}

// CheckConnection notes or refuses a connection that the sandbox does not cover.
func CheckConnection(address string) error {
	if current().isOffline && !isAllowed(current().allowed, address) {
		if isFirst("refused " + address) {
			Note("--offline refused a connection to %s, from %s; --allow %[1]s lets it through", address, Caller())
		}
		return Error("refused by instructor --offline")
	}
	if NotUndone("connections to", address) {
		Note("the sandbox does not cover the connection to %s, from %s", address, Caller())
	}
	return nil
}

// CheckProcess is called before a child process starts. Nothing can be known of what the child will connect to.
func CheckProcess(program string) error {
	name, allowed := programName(program), current().allowed
	if current().isOffline && !slices.Contains(allowed, name) && !slices.Contains(allowed, program) {
		if isFirst("refused process " + name) {
			Note("--offline refused the child process %s, from %s; --allow %[1]s lets it start", name, Caller())
		}
		return Error("refused by instructor --offline")
	}
	if NotUndone("the work of child process", name) {
		Note("the sandbox does not cover the child process %s, from %s, which may write for real", name, Caller())
	}
	return nil
}

// programName calls a copy of the app by its package, since the name of its file changes with each build.
func programName(program string) string {
	if self, _ := os.Executable(); program == self || program == os.Args[0] {
		if build, ok := debug.ReadBuildInfo(); ok && build.Path != "" {
			program = build.Path
		}
	}
	return filepath.Base(program)
}

func isFirst(key string) bool {
	_, wasSeen := judged.LoadOrStore(key, nil)
	return !wasSeen
}

// isAllowed takes rules of the form HOST, HOST:PORT or the path of a socket.
func isAllowed(rules []string, address string) bool {
	host, port, err := net.SplitHostPort(address)
	return slices.ContainsFunc(rules, func(rule string) bool {
		ruleHost, rulePort, ruleErr := net.SplitHostPort(rule)
		if ruleErr != nil {
			ruleHost, rulePort = strings.Trim(rule, "[]"), port
		}
		return rule == address || err == nil && portNumber(rulePort) == portNumber(port) && isSameHost(ruleHost, host)
	})
}

func portNumber(port string) int {
	number, _ := net.LookupPort("tcp", port) // the port may be a name, such as smtp
	return number
}

// isSameHost does not resolve the app's name: two sites may share an address, and only one of them was allowed.
// It does resolve the rule's name, for a client that has looked the name up itself.
func isSameHost(rule, host string) bool {
	canonical := func(name string) string {
		if name = strings.ToLower(strings.TrimSuffix(name, ".")); name == "" || name == "127.0.0.1" || name == "::1" {
			return "localhost"
		}
		return name
	}
	if canonical(rule) == canonical(host) {
		return true
	}
	if _, err := netip.ParseAddr(host); err != nil {
		return false
	}
	addresses, _ := net.LookupHost(rule)
	return slices.Contains(addresses, host)
}
