// net, os/exec and database/sql have no hooks, so a console's build overlays copies that call the host.
//
// A patch changes only the bodies of functions that are not inlined, keeps every line in its place, and adds no import.
// It calls unexported functions that have no body, which go:linkname ties to the host. So a patched package has the same
// export data as the original (test/modules/std-patches.test.ts), and whatever links it must link its hooks too.
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Overlay } from '../toolchain/overlay.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { linkPath } from './overlay.ts';
import { type Edit, patched } from './patch.ts';

/** The package of the host's that has each one's hooks. */
const hookPackages = { 'database/sql': 'sqltap', net: 'nettap', 'os/exec': 'nettap', syscall: 'nettap' };

interface Patch {
  path: keyof typeof hookPackages;
  /** By file. */
  edits: Record<string, Edit[]>;
  /** The signature of each function of the host's that the edits call, as instructor_NAME. */
  hooks: Record<string, string>;
  /** The hooks that keep no argument, where the patched function keeps none either. That is in its export data. */
  noescape?: string[];
}

const atStartOf = (declaration: string, code: string): Edit => [
  new RegExp(`^func ${declaration.replace(/[()*]/g, '\\$&')}\\(.*\\{$`, 'm'),
  `$& ${code};`,
];

const databaseSql: Patch = {
  path: 'database/sql',
  edits: {
    'sql.go': [
      [
        /go db\.connectionOpener\(/,
        'db.connector = instructor_wrapConnector(db.connector); instructor_registerDB(db, db.connector); $&',
      ],
      [/dc\.ci(\.\(driver\.(?:SessionResetter|Validator|Pinger)\))/g, 'instructor_realConn(dc.ci)$1'],
      // Passing f on, or adding a function literal, would change the export data.
      [
        /\berr = f\(dc\.ci\)/,
        'lent, err := instructor_lend(dc.ci); if err == nil { err = instructor_takeBack(dc.ci, f(lent)) }',
      ],
    ],
    'convert.go': [[/\b([cs]i)(\.\(driver\.(?:NamedValueChecker|ColumnConverter)\))/g, 'instructor_converter($1)$2']],
  },
  hooks: {
    wrapConnector: '(driver.Connector) driver.Connector',
    registerDB: '(*DB, driver.Connector)',
    realConn: '(any) any',
    converter: '(any) any',
    lend: '(any) (any, error)',
    takeBack: '(any, error) error',
  },
};

const net: Patch = {
  path: 'net',
  edits: {
    'sock_posix.go': [
      [/(func \(fd \*netFD\) listen(?:Stream|Datagram)\(.*?)syscall\.Bind\(/gs, '$1instructor_bind('],
      atStartOf('socket', 'if err := instructor_checkSocket(raddr); err != nil { return nil, err }'),
      [/(err := fd\.listenStream\(.*?)return fd, nil/s, '$1instructor_listening(fd, laddr, fd.laddr); return fd, nil'],
    ],
    'fd_unix.go': [[/\bconnectFunc\(/, 'instructor_connect(']],
    'dial.go': [
      atStartOf(
        '(d *Dialer) DialContext',
        'if err := instructor_checkDial(network, address); err != nil { return nil, &OpError{Op: "dial", Net: network, Err: err} }',
      ),
    ],
  },
  hooks: {
    bind: '(int, syscall.Sockaddr) error',
    connect: '(int, syscall.Sockaddr) error',
    listening: '(any, Addr, Addr)',
    checkSocket: '(Addr) error',
    checkDial: '(string, string) error',
  },
};

const osExec: Patch = {
  path: 'os/exec',
  edits: {
    'exec.go': [
      [/^\tlp := c\.Path$/m, '$&; if err := instructor_checkCommand(lp); err != nil { return &Error{lp, err} }'],
    ],
  },
  hooks: { checkCommand: '(string) error' },
};

// Patching syscall recompiles nearly everything, C included, so it is done only for a program that needs it.
const syscall: Patch = {
  path: 'syscall',
  edits: {
    'exec_unix.go': [atStartOf('forkExec', 'if err := instructor_checkProcess(argv0); err != nil { return 0, err }')],
    'syscall_unix.go': [atStartOf('Bind', 'if instructor_movesBind(sa) { return instructor_bind(fd, sa) }')],
  },
  hooks: { checkProcess: '(string) error', movesBind: '(Sockaddr) bool', bind: '(int, Sockaddr) error' },
  noescape: ['checkProcess', 'movesBind', 'bind'],
};

function apply(go: Toolchain, { path, edits, hooks, noescape = [] }: Patch): Overlay {
  const inPackage = (name: string): string => join(go.settings.GOROOT, 'src', path, name);
  const overlay: Overlay = new Map(
    Object.entries(edits).map(([name, own]) => [inPackage(name), patched(go, inPackage(name), own)]),
  );
  // go:linkname needs unsafe, which os/exec does not import. There the host's side has it, and an empty assembly file
  // permits a function with no body.
  const isLinkedByHost = path === 'os/exec';
  const declarations = Object.entries(hooks).map(([name, signature]) => {
    const linkname = `//go:linkname instructor_${name} ${linkPath}/${hookPackages[path]}.${name}\n`;
    const pragmas = (isLinkedByHost ? '' : linkname) + (noescape.includes(name) ? '//go:noescape\n' : '');
    return `${pragmas}func instructor_${name}${signature}\n`;
  });
  const imports = [
    ...['database/sql/driver', 'syscall']
      .filter((imported) => declarations.join().includes(`${basename(imported)}.`))
      .map((imported) => `import "${imported}"`),
    ...(isLinkedByHost ? [] : ['import _ "unsafe"']),
  ];
  // The file comes last, so that the package's imports keep their order.
  overlay.set(inPackage('zz_instructor.go'), [`package ${basename(path)}`, ...imports, ...declarations].join('\n'));
  return isLinkedByHost ? overlay.set(inPackage('zz_instructor.s'), '') : overlay;
}

export const patchDatabaseSql = (go: Toolchain): Overlay => apply(go, databaseSql);

/** Routes a program's listeners, connections and child processes through go-host/link/nettap. */
export function patchNet(go: Toolchain, packages: Package[]): Overlay {
  return new Map([...apply(go, net), ...apply(go, packages.some(usesSystemCalls) ? syscall : osExec)]);
}

/** Whether a package listens or starts a process without net or os/exec. */
function usesSystemCalls(pkg: Package): boolean {
  if (pkg.Standard || !pkg.Imports?.some((path) => path === 'syscall' || path === 'os')) return false;
  return sourceFiles(pkg).some((file) => {
    const source = readFileSync(file);
    const has = (call: string): boolean => source.includes(call);
    return (
      ['os.StartProcess(', 'syscall.StartProcess(', 'syscall.ForkExec('].some(has) ||
      ['syscall.Bind(', 'syscall.Listen('].every(has)
    );
  });
}

/** The host's packages that must be linked along with some packages, given the files that are overlaid. */
export function hooksNeededBy(go: Toolchain, linked: Package[], overlaid: string[]): string[] {
  const isPatched = (path: string): boolean =>
    overlaid.some((file) => dirname(file) === join(go.settings.GOROOT, 'src', path));
  const needed = Object.entries(hookPackages).flatMap(([path, hooks]) =>
    isPatched(path) && linked.some((pkg) => pkg.ImportPath === path) ? hooks : [],
  );
  if (needed.includes('sqltap') && isPatched('net')) needed.push('nettap'); // sqltap imports net
  return [...new Set(needed)].map((hooks) => `${linkPath}/${hooks}`);
}
