package guard

import (
	"database/sql"
	"reflect"
	"sync"
	"testing"
	"time"
)

func TestPasswordsInTextAreMasked(t *testing.T) {
	g := New(Policy{IsService: true})
	for text, want := range map[string]string{
		"postgres://u:p@db/x":                          "postgres://u:<secret>@db/x",
		"amqp://u:p@ss:word@mq:5672/":                  "amqp://u:<secret>@mq:5672/",
		"redis://:p@cache":                             "redis://:<secret>@cache",
		"mongodb://u:a/b+c@db/x":                       "mongodb://u:<secret>@db/x",
		`dial "mysql://u:p@db": refused`:               `dial "mysql://u:<secret>@db": refused`,
		"u:p@tcp(db:3306)/x":                           "u:<secret>@tcp(db:3306)/x",
		"u:p@ss@/x":                                    "u:<secret>@/x",
		"host=db password='two words' sslmode=disable": "host=db password=<secret> sslmode=disable",
		"Server=db;Pwd=p;Database=x":                   "Server=db;Pwd=<secret>;Database=x",
		"file:x.db?_auth_pass=p&mode=ro":               "file:x.db?_auth_pass=<secret>&mode=ro",
	} {
		if got := g.MaskText(text); got != want || g.MaskText(got) != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
	for _, text := range []string{
		"https://example.com:8080/?email=a@b.c", "postgres://u@db/x", "mailto:a@b.c (work)", "pass=3 fail=0", "git@host:a/b",
		"https://example.com/@ada", "http://[::1]:80/a@b",
	} {
		if got := g.MaskText(text); got != text {
			t.Errorf("%s gives %s", text, got)
		}
	}
	if text := "postgres://u:p@db/x"; New(Policy{}).MaskText(text) != text {
		t.Error("a local console masks by tag alone")
	}
}

func TestWhichFieldsAreSecretByName(t *testing.T) {
	type limiter struct{ Rate float64 }
	type secrets struct {
		Password, Pass, DBPass, Pwd, PassHash, APIKey, AccessToken string
		Token                                                      int
		Tokens                                                     []string
		Credentials                                                struct{ User, Key string }
		TokenCache                                                 *struct {
			sync.Mutex
			ByID map[string]int
		}
	}
	type others struct {
		Bypass, Passenger, Compass, Key string
		TokenCount                      int
		PasswordSet                     bool
		PasswordChangedAt               time.Time
		TokenFunc                       func() string
		TokenBucket                     *limiter
		TokenRepo                       struct{ DB *sql.DB }
	}
	for _, all := range []any{secrets{}, others{}} {
		_, want := all.(secrets)
		for _, field := range reflect.VisibleFields(reflect.TypeOf(all)) {
			if got := New(Policy{IsService: true}).IsSecret(field); got != want {
				t.Errorf("%s: got %v", field.Name, got)
			}
		}
	}
}
