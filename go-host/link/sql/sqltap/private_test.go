package sqltap

import (
	"database/sql/driver"
	"reflect"
	"testing"
)

type (
	dsnConnector struct {
		driver.Connector
		name, dsn string
	}
	pathConnector struct {
		driver.Connector
		driverPath, path string
	}
	tracingConnector struct {
		dsn string
		driver.Connector
	}
)

func TestWithDSNChangesACopyOfTheConnector(t *testing.T) {
	for _, c := range []struct {
		name        string
		original    func() driver.Connector
		want        driver.Connector
		wantCertain bool
	}{
		{"a DSN comes before a name",
			func() driver.Connector { return dsnConnector{name: "shop", dsn: "shop.db"} },
			dsnConnector{name: "shop", dsn: "copy/shop.db"}, true},
		{"a path is a guess, and the driver's path is not the database's",
			func() driver.Connector { return &pathConnector{driverPath: "lib", path: "shop.db"} },
			&pathConnector{driverPath: "lib", path: "copy/shop.db"}, false},
		{"what is wrapped comes before its wrapper",
			func() driver.Connector { return &tracingConnector{"shop.db", &dsnConnector{dsn: "shop.db"}} },
			&tracingConnector{"shop.db", &dsnConnector{dsn: "copy/shop.db"}}, true},
		{"no field is named like a DSN", func() driver.Connector { return &recorder{} }, nil, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			original := c.original()
			got, isCertain := withDSN(original, func(dsn string) string { return "copy/" + dsn })
			if !reflect.DeepEqual(got, c.want) || isCertain != c.wantCertain {
				t.Errorf("got %+v, %v; want %+v, %v", got, isCertain, c.want, c.wantCertain)
			}
			if !reflect.DeepEqual(original, c.original()) {
				t.Errorf("the app's own connector is now %+v", original)
			}
		})
	}
}
