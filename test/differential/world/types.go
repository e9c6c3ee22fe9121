package main

import (
	"errors"
	"fmt"
	"math"
	"time"
)

//lint:file-ignore U1000,SA4000,SA4005 the cases use these, and some are pointless on purpose

type (
	Level   int8
	Mask    uint16
	Celsius float64
	Name    string
	Flag    bool
	Octet   byte
	Letter  rune
	Bytes   []byte
	Ints    []int
	Table   map[string]int
	Pair    [2]int
	Op      func(int) int
	Ref     *Point
	Pipe    chan int
)

const (
	Huge          = 1 << 100
	Third         = 1.0 / 3
	Whole         = 4.0
	Initial       = 'x'
	Turn          = 2i
	Hello         = "héllo"
	Yes           = true
	High    Level = 100
	Tenth         = float32(0.1)
)

var Total int

func (l Level) Next() Level  { return l + 1 }
func (l *Level) Raise()      { *l++ }
func (n Name) Error() string { return string(n) }
func (s *Ints) Push(n int)   { *s = append(*s, n) }
func (t Table) Put(k string) { t[k]++ }
func (o Op) Twice(n int) int { return o(o(n)) }

type Point struct{ X, Y int }

func (p Point) Sum() int         { return p.X + p.Y }
func (p Point) Plus(n int) int   { return p.X + n }
func (p Point) Lose()            { p.X = -1 }
func (p *Point) Move(n int)      { p.X += n }
func (p *Point) IsNil() bool     { return p == nil }
func (p Point) Add(n ...int) int { return p.X + len(n) }
func (p Point) area() int        { return p.X * p.Y }
func (p *Point) reset()          { *p = Point{} }

type Vector struct {
	X int `json:"x"`
	Y int `json:"y,omitempty"`
}

type (
	Summer interface{ Sum() int }
	Mover  interface {
		Summer
		Move(int)
	}
	shape interface{ area() int }
)

// Each of these embeds in another way.
type (
	Solid struct {
		Point
		Z int
	}
	Linked  struct{ *Point }
	Deep    struct{ Linked }
	Wrapped struct{ Summer }
	Shaped  struct{ shape }
	Hiding  struct {
		Point
		X   string
		Sum int
	}
	Overriding struct{ *Point }
	Lifting    struct{ *Point }
	Twins      struct {
		Point
		Vector
	}
	Box[T any] struct {
		*Point
		Item T
	}
	IntBox = Box[int]
)

func (o Overriding) Sum() int { return -o.X }
func (l *Lifting) Sum() int   { return 100 + l.X }
func (b Box[T]) Sum() int     { return 1000 + b.X }

// An Event has unexported fields with the names of time.Time's, one beside them and one deeper.
type (
	Event struct {
		time.Time
		venue
	}
	venue struct {
		ext int64
		hall
	}
	hall struct{ wall uint64 }
)

type Record struct {
	At    Point
	Next  *Point
	Cells [2]int
	List  []int
	Index map[string]int
	Any   any
	Do    func() int
	count int
}

type Oops struct{ Code int }

func (o *Oops) Error() string { return "oops" }

var ErrGone = errors.New("gone")

func pair() (int, string)          { return note(1), "two" }
func swap(a, b int) (int, int)     { return b, a }
func origin() Point                { return Point{1, 2} }
func nowhere() *[3]int             { note(9); return nil }
func grid() [][2]int               { note(8); return nil }
func yes(n int) bool               { return note(n) == n }
func no(n int) bool                { return note(n) != n }
func rest(_ int, ns ...int) []int  { return ns }
func apply(f func(int) int) int    { return f(20) }
func typedNil() error              { return (*Oops)(nil) }
func halve(n int) (int, error)     { return n / 2, nil }
func failing() (int, error)        { return 7, fmt.Errorf("wrapped: %w", ErrGone) }
func thrice(yield func() bool)     { _ = yield() && yield() && yield() }
func heedless(each func(int) bool) { each(1); each(2) }

func upTo(n int) func(func(int) bool) {
	return func(yield func(int) bool) {
		for i := 0; i < n && yield(i); i++ {
		}
		note(-1)
	}
}

func numbered(yield func(int, string) bool) { _ = yield(1, "a") && yield(2, "b") }

// panics reports whether f does, so that a case can look at what is left.
func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

// tame brings a float within every integer type's range, outside which Go promises no result.
func tame(x float64) float64 {
	if x = math.Mod(math.Abs(x), 127); math.IsNaN(x) {
		return 0
	}
	return x
}
