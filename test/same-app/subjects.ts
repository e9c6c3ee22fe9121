// The packages whose own tests judge whether an app under instructor is the same app.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { startMySQL, startPostgres } from '../sql/servers.ts';
import { fixture } from '../sql/support.ts';
import { moduleWith, writeFiles } from '../support/command.ts';
import { madeOnce } from '../support/made-once.ts';

const standardModule = (name, source) => async () => moduleWith(`same-app-${name}`, { 'uses/uses.go': source });
const usesSql = standardModule('standard', 'package uses\n\nimport _ "database/sql"\n');
const patched = ['database/sql', 'net', 'os/exec', 'testing'];

const usesHttp = standardModule('http', 'package uses\n\nimport _ "net/http"\n');

/** Records every request and reports it, as under boot. */
const recording = (directory) => [
  [
    join(directory, 'zz_recording_test.go'),
    `package http_test

import (
	"encoding/json"
	"os"

	instructor_requests "instructor_host/link/http/requests"
)

// A helper process, which a test starts, fails if any goroutine is left at its end.
var isJudged = os.Getenv("JUDGE_CONSOLE") != ""

func init() {
	if !isJudged {
		return
	}
	recorder := instructor_requests.Start(func(any) {})
	recorder.Flush(0)
	report := func(r instructor_requests.Report) {
		if _, err := json.Marshal(r); err != nil {
			panic(err)
		} else if r.Number == 1 {
			os.Stderr.WriteString("a request was recorded\\n")
		}
	}
	go recorder.Send(report, func(int64) {})
}
`,
  ],
];

/** These tests reach into private fields for their fake driver's values. In a console's build, those fields hold our wrappers. */
function unwrappingFakes(directory) {
  const file = join(directory, 'sql_test.go');
  const access = /[\w.[\]]+\.(?:ci|txi|rowsi|connector)(?=\.\(\*)/g;
  const helper = `package sql

import (
	"reflect"
	"strings"
)

func driversOwn(value any) any {
	v := reflect.ValueOf(value)
	for _, name := range []string{"real", "Rows", "Connector"} {
		if v.Kind() == reflect.Pointer && strings.HasSuffix(v.Elem().Type().PkgPath(), "/sqltap") {
			if field := v.Elem().FieldByName(name); field.IsValid() {
				return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().Interface()
			}
		}
	}
	return value
}
`;
  return [
    [file, readFileSync(file, 'utf8').replace(access, 'driversOwn($&)')],
    [join(directory, 'zz_unwrap_test.go'), helper],
  ];
}

/** A module that has a writable copy of a driver, with what the driver's tests import. */
const moduleWithCopy = (driver, version, packages) => () =>
  madeOnce('same-app', [driver, version, packages], async (directory) => {
    const go = (...args) => execa('go', args, { cwd: directory });
    const imports = ['database/sql', ...packages].map((path) => `import _ "${path}"\n`).join('');
    writeFiles(directory, { 'go.mod': 'module example.com/m\n', 'uses/uses.go': `package uses\n\n${imports}` });
    await go('get', '-t', ...packages.map((path) => `${path}@${version}`));
    cpSync((await go('list', '-m', '-f={{.Dir}}', driver)).stdout, join(directory, '_driver'), { recursive: true });
    await execa('chmod', ['-R', 'u+w', directory]);
    await go('mod', 'edit', `-replace=${driver}=./_driver`);
    await go('list', '-mod=mod', '-deps', '-test', ...packages);
  });

const onServer = (start, driver, setUp, envFor) => async (run) => {
  const { dsn, stop } = await start();
  try {
    if (setUp.length > 0)
      await execa('go', ['run', './cmd/run', ...setUp], { cwd: fixture, env: { DRIVER: driver, DSN: dsn } });
    return await run(envFor(dsn, /127\.0\.0\.1:(\d+)/.exec(dsn)[1]));
  } finally {
    await stop();
  }
};

const pgx = 'github.com/jackc/pgx/v5';
const pgxPackages = [pgx, `${pgx}/pgxpool`, `${pgx}/stdlib`];
const pgxSetUp = ['CREATE EXTENSION hstore', 'CREATE EXTENSION ltree', 'CREATE DOMAIN uint64 AS numeric(20, 0)'];
const driver = (path, version) => ({ name: path, path, module: moduleWithCopy(path, version, [path]), hasSql: true });

// Without -test.short, the standard library's tests would use the network.
const standard = (path) => ({ name: path, path, module: usesSql, patched, flags: ['-test.short'] });

export const subjects = [
  { ...standard('database/sql'), changeTests: unwrappingFakes, isShort: true, echoes: true },
  standard('net'),
  // The tests run while their requests are recorded.
  {
    ...standard('net/http'),
    module: usesHttp,
    patched: [...patched, 'net/http'],
    changeTests: recording,
    logs: 'a request was recorded',
  },
  standard('os/exec'),
  standard('testing'),
  // A program that starts processes without os/exec gets the patch of syscall instead.
  { ...standard('os/exec'), name: 'os/exec over a patched syscall', patched: ['database/sql', 'net', 'syscall'] },
  ...pgxPackages.map((path) => ({
    name: path,
    path,
    module: moduleWithCopy(pgx, 'v5.13.0', pgxPackages),
    hasSql: true,
    withEnv: onServer(startPostgres, 'pgx', pgxSetUp, (dsn) => ({ PGX_TEST_DATABASE: dsn })),
  })),
  {
    ...driver('github.com/lib/pq', 'v1.12.3'),
    withEnv: onServer(startPostgres, 'pgx', ['CREATE USER pqgo SUPERUSER', 'CREATE DATABASE pqgo'], (_, port) => ({
      PGHOST: '127.0.0.1',
      PGPORT: port,
      PGSSLMODE: 'disable',
    })),
  },
  {
    ...driver('github.com/go-sql-driver/mysql', 'v1.11.0'),
    skip: /^TestConnectorReturnsTimeout$/, // it dials an address on the internet
    withEnv: onServer(startMySQL, 'mysql', [], (_, port) => ({
      MYSQL_TEST_ADDR: `127.0.0.1:${port}`,
      MYSQL_TEST_DBNAME: 'shop',
    })),
  },
  driver('github.com/mattn/go-sqlite3', 'v1.14.24'),
];
