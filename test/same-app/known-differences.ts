// The tests that end in another way in a console's build. docs/reference/same-app.md explains each reason, in these words.
export const differences = [
  {
    reason: 'The app has a session of its own',
    modes: ['no flag'],
    tests: { net: 'TestCopyFromTTY' },
  },
  {
    reason: "lib/pq's COPY is sent at its end",
    modes: ['--max-rows'],
    tests: { 'github.com/lib/pq': 'TestCopyInError TestCopyInErrorOutsideTransaction TestCopyInQueryWhileCopy' },
  },
  {
    reason: 'The database is asked what it is',
    modes: ['--max-rows'],
    tests: { 'github.com/lib/pq': 'TestNetworkError' },
  },
  {
    reason: 'A cancelled write is rolled back',
    modes: ['--max-rows'],
    tests: {
      'github.com/go-sql-driver/mysql':
        'TestContextCancelExec TestContextCancelQuery TestContextCancelStmtExec TestContextCancelStmtQuery',
    },
  },
];

export const knownDifferences = (subject, mode) =>
  differences.flatMap(({ modes, tests }) => (modes.includes(mode) ? (tests[subject]?.split(/\s+/) ?? []) : []));
