// Some SQL clients go through neither database/sql nor pgx v5, so the sandbox would miss their writes. A client that is not
// listed here still gets a note when it connects, unless it opens a file.
import { existsSync, readFileSync } from 'node:fs';
import { Failure } from '../language/diagnostic.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import { isWithin } from '../toolchain/project.ts';
import { hostDirectory, packageText } from './files.ts';

const clients = [
  /^github\.com\/(jackc\/pgx\/v4\/pgxpool|go-pg\/pg(\/v\d+)?|go-mysql-org\/go-mysql\/client)$/,
  /^(zombiezen\.com\/go|crawshaw\.io)\/sqlite$/,
  /^github\.com\/(bvinc\/go-sqlite-lite\/sqlite3|eatonphil\/gosqlite|go-llsqlite\/crawshaw)$/,
];

/** These packages also serve as drivers for database/sql. They bypass database/sql only if another module opens a connection. */
const openedBy: Record<string, RegExp> = {
  'github.com/jackc/pgx': /\.(Connect|NewConnPool)\(/,
  'github.com/jackc/pgx/v4': /\.Connect(Config)?\(/,
  'github.com/ncruces/go-sqlite3': /sqlite3\.Open(Flags|Context)?\(/,
};

/** Names a client that is among a program's packages, wherever it is imported from. */
export function uncoveredClient(packages: Package[]): string | undefined {
  const opens = (pkg: Package, client: string): boolean =>
    pkg.Imports?.includes(client) === true &&
    !isWithin(pkg.ImportPath, client) &&
    sourceFiles(pkg).some((file) => openedBy[client]?.test(readFileSync(file, 'latin1')));
  return packages
    .map((pkg) => pkg.ImportPath)
    .find(
      (path) =>
        clients.some((client) => client.test(path)) || (path in openedBy && packages.some((pkg) => opens(pkg, path))),
    );
}

/** Whether some package gives a driver to database/sql. */
export const hasSqlDriver = (packages: Package[]): boolean =>
  packages.some(
    (pkg) =>
      ['database/sql', 'database/sql/driver'].every((path) => pkg.Imports?.includes(path)) &&
      sourceFiles(pkg).some((file) => existsSync(file) && readFileSync(file, 'latin1').includes('sql.Register(')),
  );

/** What a build's patches would miss. */
export interface Gaps {
  /** A library whose queries they would not see. */
  sql?: string;
  /** A package whose connections or child processes they would not see. */
  outside?: string;
}

/**
 * Refuses a guard that would not hold, before the app starts. If the app's packages in `directories` seem to register a
 * Sandbox function for the client, the host decides about the sandbox instead, once it knows.
 */
export function checkCovered(
  { sandbox, atomic, readOnlySql, offline }: Partial<Record<'sandbox' | 'atomic' | 'readOnlySql' | 'offline', boolean>>,
  { sql, outside }: Gaps,
  directories: string[] = [],
): void {
  if (offline && outside) throw new Failure(`--offline does not cover ${outside}`);
  const hasSandboxFunction = (text: string): boolean => text.includes(`/${hostDirectory}"`) && /\.Sandbox\(/.test(text);
  if (
    sql === undefined ||
    !(readOnlySql || atomic || (sandbox && !directories.map(packageText).some(hasSandboxFunction)))
  )
    return;
  throw new Failure(
    `${sandbox ? 'cannot open a sandbox: it' : atomic ? '--atomic' : '--read-only-sql'} does not cover ${sql}, whose writes would be real`,
    'it covers database/sql and pgx v5',
  );
}
