// pgx offers no way to watch the connections that the app opens itself. So a console's build overlays a copy of pgx that
// calls go-host/link/sql/pgxtap.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { overlayableDirectory } from '../toolchain/overlayable.ts';
import type { Module, Package, PackageGraph } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import { lazyGcEnvironment, type Toolchain } from '../toolchain/toolchain.ts';
import { linkPath, noDebugInfoForHost } from './overlay.ts';
import { type Edit, patched } from './patch.ts';

const link = (path: string): string => goString(`${linkPath}/${path}`);
const imports = {
  pgxtap: link('sql/pgxtap'),
  sqlrollback: link('sql/sqlrollback'),
  sqltap: link('sql/sqltap'),
};
const pgxPath = 'github.com/jackc/pgx/v5';

/** Adds to `host`, the overlay that the build has so far. Returns the reason if this release of pgx cannot be patched. */
export async function patchPgx(
  go: Toolchain,
  graph: PackageGraph,
  modules: Module[],
  host: Overlay,
  work: string,
): Promise<string | undefined> {
  const pgconn = graph.get(`${pgxPath}/pgconn`);
  if (!pgconn?.Dir) return undefined;
  try {
    const overlay = withPgxPatch(host, go, { ...pgconn, Dir: dirname(pgconn.Dir) }, modules);
    await checkCompiles(go, go.overlayFlag(overlay, join(work, 'pgx')), graph);
    for (const [file, text] of overlay) host.set(file, text);
    return undefined;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return error.message;
  }
}

export const hasPgx = (graph: PackageGraph): boolean => graph.get(`${pgxPath}/pgconn`) !== undefined;

function withPgxPatch(host: Overlay, go: Toolchain, pgx: Package, modules: Module[]): Overlay {
  const overlay: Overlay = new Map(host);
  const directory = overlayableDirectory(go, pgx, modules, overlay);
  const patch = (name: string, edits: Edit[]): void =>
    void overlay.set(join(directory, name), patched(go, join(pgx.Dir, name), edits));
  const add = (name: string, from: string, values: Record<string, string> = {}): void =>
    void overlay.set(join(directory, name), template(from, { ...imports, ...values }));
  const setAside = (name: string): Edit => [
    new RegExp(`^(func (?:\\(\\w+ \\*(?:Conn|PgConn|Pool)\\) )?)(${name}\\()`, 'm'),
    '$1direct$2',
  ];
  const anyRows: Edit = [/\(\*connRow\)\(rows\.\(\*baseRows\)\)/g, 'rowOf(rows)'];
  // A newer SendBatch only adds the batch's transaction to the result of sendBatch.
  const hasInner = readFileSync(join(pgx.Dir, 'conn.go'), 'utf8').includes('func (c *Conn) sendBatch(');
  const sendBatch = hasInner ? 'sendBatch' : 'SendBatch';
  const methods = ['Connect', 'Close', 'Prepare', 'Exec', 'Query', sendBatch];
  patch('conn.go', [[/^type Conn struct \{/m, '$& tap tapState'], ...methods.map(setAside), anyRows]);
  patch('tx.go', [anyRows]);
  patch('pgconn/pgconn.go', [
    [/^type PgConn struct \{/m, '$& tapObserver *tapCall; tapTxStatus byte; tapSQL string'],
    [/^func \(pgConn \*PgConn\) Exec(?:Params)?\(ctx context\.Context, sql string.*\{$/gm, '$& pgConn.tapSQL = sql'],
    ...['lock', 'receiveMessage', 'TxStatus'].map(setAside),
  ]);
  add('pgconn/instructor_pgconn.go', 'pgx-pgconn');
  patch('copy_from.go', [setAside('CopyFrom')]);

  // These were exported in two steps, in 5.5.3 and 5.6.0.
  const batch = readFileSync(join(pgx.Dir, 'batch.go'), 'utf8');
  const [queuedQueries, sql, args] = batch.includes('QueuedQueries')
    ? ['QueuedQueries', 'SQL', 'Arguments']
    : ['queuedQueries', 'query', 'arguments'];
  const callback = /^\tFn\s/m.test(batch) ? 'Fn' : 'fn';
  // An older Construct would go on reading the old socket.
  const rebuildsOnConstruct = String(
    /^func Construct\(.*?BuildFrontend/ms.test(readFileSync(join(pgx.Dir, 'pgconn/pgconn.go'), 'utf8')),
  );
  add('instructor_conn.go', 'pgx-conn', { queuedQueries, sql, arguments: args, callback, sendBatch });
  add('instructor_driver.go', 'pgx-driver', { rebuildsOnConstruct });
  add('instructor_guarded.go', 'pgx-guarded');
  add('instructor_rows.go', 'pgx-rows');
  if (existsSync(join(pgx.Dir, 'pgxpool/pool.go'))) {
    patch('pgxpool/pool.go', [
      [/^type Pool struct \{/m, '$& tapUnregister func()'],
      ...['NewWithConfig', 'Close'].map(setAside),
    ]);
    add('pgxpool/instructor_pool.go', 'pgx-pool');
  }
  return overlay;
}

async function checkCompiles(go: Toolchain, flag: string, graph: PackageGraph): Promise<void> {
  const paths = [pgxPath, `${pgxPath}/pgconn`, `${pgxPath}/pgxpool`].filter((path) => graph.get(path));
  const listed = await go.list<Package & { Export?: string }>(
    ['GoFiles', 'Export', 'Error'],
    [flag, ...noDebugInfoForHost, '-export', ...paths],
    { env: lazyGcEnvironment },
  );
  const failed = listed.find(
    ({ GoFiles = [], Export }) => !Export || !GoFiles.some((file) => file.startsWith('instructor_')),
  );
  if (failed) throw new Failure(failed.Error?.Err.trim().split('\n').at(-1) ?? 'it cannot be replaced');
}
