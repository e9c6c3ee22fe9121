package live_test

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"instructor/internal/catalog"
	"instructor/link/goroutine/labels"
	"instructor/link/live/hook"
)

// This file is a small app, as src/instrument/hooks.ts would have rewritten it.

const shop = "example.com/shop"

var hooks [8]hook.Hook

var _ = hook.Register(`{"package": "example.com/shop", "file": "shop.go", "functions": [
	{"key": "example.com/shop.Half", "name": "shop.Half", "parameters": ["n"], "results": ["", ""]},
	{"key": "example.com/shop.Cart.Add", "name": "shop.(*Cart).Add", "hasReceiver": true, "parameters": ["c", "n"], "results": ["total"]},
	{"key": "example.com/shop.Login", "name": "shop.Login", "parameters": ["ctx", "", "password", "err"], "results": [""]},
	{"key": "example.com/shop.Run", "name": "shop.Run", "parameters": ["work"], "results": [""]},
	{"key": "example.com/shop.Join", "name": "shop.Join", "parameters": ["words"], "results": [""]},
	{"key": "example.com/shop.Serve", "name": "shop.Serve", "parameters": ["w"], "results": []},
	{"key": "example.com/shop.Scaler", "name": "shop.Scaler", "parameters": ["factor"], "results": [""]},
	{"key": "example.com/shop.Scaler/1", "name": "shop.Scaler.func1", "parameters": ["n"], "results": [""], "captures": ["factor"]}
]}`, hooks[:])

var shopSymbols = []catalog.Symbol{
	{Kind: "func", Name: "Half", Value: Half},
	{Kind: "type", Name: "Cart", Value: (*Cart)(nil)},
	{Kind: "func", Name: "Login", Value: Login},
	{Kind: "func", Name: "Run", Value: Run},
	{Kind: "func", Name: "Join", Value: Join},
	{Kind: "func", Name: "Serve", Value: Serve},
	{Kind: "func", Name: "Scaler", Value: Scaler},
}

var errOdd = errors.New("odd")

func Half(n int) (r0 int, r1 error) {
	if hooks[0].IsOn() {
		a0 := n
		call := hooks[0].Enter(2, &a0, &r0, &r1)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
	if n%2 != 0 {
		return 0, errOdd
	}
	n /= 2 // a trace must show n as it was passed
	return n, nil
}

type Cart struct{ Items int }

func (c *Cart) Add(n int) (total int) {
	if hooks[1].IsOn() {
		a0, a1 := c, n
		call := hooks[1].Enter(1, &a0, &a1, &total)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
	c.Items += n
	return c.Items
}

type tenantKey struct{}

// Login's second parameter has no name in the source. It succeeds only in a running context that has a tenant.
func Login(ctx context.Context, p1, password string, err bool) (r0 error) {
	if hooks[2].IsOn() {
		a0, a1, a2, a3 := ctx, p1, password, err
		call := hooks[2].Enter(1, &a0, &a1, &a2, &a3, &r0)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
	if ctx.Value(tenantKey{}) == nil {
		return errors.New("no tenant")
	}
	return ctx.Err()
}

func Run(work func()) (r0 error) {
	if hooks[3].IsOn() {
		a0 := work
		call := hooks[3].Enter(1, &a0, &r0)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
	work()
	return nil
}

func Join(words ...string) (r0 string) {
	if hooks[4].IsOn() {
		a0 := words
		call := hooks[4].Enter(1, &a0, &r0)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
	return strings.Join(words, " ")
}

func Serve(w http.ResponseWriter) {
	if hooks[5].IsOn() {
		a0 := w
		call := hooks[5].Enter(0, &a0)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
}

func Scaler(factor int) (r0 func(int) int) {
	if hooks[6].IsOn() {
		a0 := factor
		call := hooks[6].Enter(1, &a0, &r0)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
	return func(n int) (r0 int) {
		if hooks[7].IsOn() {
			a0, a1 := n, &factor
			call := hooks[7].Enter(1, &a0, &a1, &r0)
			leave := call.Leave
			defer leave()
			if call.Replace() {
				return
			}
		}
		return n * factor
	}
}

// query reports a query as package sqltap does.
func query(sql string, rows int64, err error, args ...any) {
	labels.Tag().(labels.QueryObserver).ObserveQuery(sql, func() []any { return args })(rows, err)
}
