package sqlrollback

import (
	"context"
	"fmt"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// A serverError is an error that a real run would get from the server. Apps test such errors with errors.As, so the
// sandbox has the server raise it, and the app's driver then makes its own type of error.
type serverError struct {
	state   string
	number  int // MySQL's
	message string
}

func noTransaction(what string) serverError {
	return serverError{state: "25P01", message: what + " can only be used in transaction blocks"}
}

func noSavepoint(d sqltext.Dialect, name string) serverError {
	if d == sqltext.MySQL {
		return serverError{"42000", 1305, "SAVEPOINT " + name + " does not exist"}
	}
	return serverError{state: "3B001", message: fmt.Sprintf("savepoint %q does not exist", name)}
}

// errorFor gives the app's error for one of this package's own.
func (c *Client) errorFor(err error) error {
	switch err {
	case errAborted:
		return c.raise(serverError{state: "25P02", message: err.Error()})
	case errReadOnly:
		return c.raise(serverError{"25006", 1792, err.Error()})
	}
	return err
}

func (c *Client) raise(e serverError) error {
	point, err := c.newSavepoint()
	if err != nil {
		return err
	}
	raised := c.backend.Exec(context.Background(), c.server.raising(e))
	if err := c.rollBackTo(point); err != nil {
		return c.lose(err)
	} else if err := c.releaseUnused(); err != nil {
		return c.lose(err)
	}
	if raised == nil || !strings.Contains(raised.Error(), e.message) {
		return sandbox.Error(e.message)
	}
	return raised
}
