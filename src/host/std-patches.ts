// net, os/exec and database/sql have no hooks, so a console's build overlays copies that call the host.
//
// A patch changes only the bodies of functions that are not inlined, and keeps every line in its place. It calls
// unexported functions that have no body, which go:linkname ties to the host. So a patched package has the same export
// data as the original, and whatever links it must link the package of its hooks too.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Overlay } from '../toolchain/overlay.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { linkPath } from './overlay.ts';
import { type Edit, patched } from './patch.ts';

const hookPackages = { 'database/sql': 'sqltap', net: 'nettap', 'os/exec': 'nettap', syscall: 'nettap' };

/** `hooks` gives the signature of each function of the host's that the edits call, as instructor_NAME. */
function patch(
  go: Toolchain,
  pkg: keyof typeof hookPackages,
  name: string,
  edits: Edit[],
  hooks: Record<string, string> = {},
): [file: string, text: string] {
  const file = join(go.settings.GOROOT, 'src', pkg, name);
  const declarations = Object.entries(hooks).map(
    ([hook, signature]) =>
      `//go:linkname instructor_${hook} ${linkPath}/${hookPackages[pkg]}.${hook}\n//go:noescape\nfunc instructor_${hook}${signature}\n`,
  );
  const importUnsafe: Edit[] = declarations.length > 0 ? [[/^package \w+$/m, '$&; import _ "unsafe"']] : [];
  return [file, patched(go, file, [...importUnsafe, ...edits], declarations.join('\n'))];
}

export function patchDatabaseSql(go: Toolchain): Overlay {
  const connections: Edit[] = [
    [
      /go db\.connectionOpener\(/,
      'db.connector = instructor_wrapConnector(db.connector); instructor_registerDB(db, db.connector); $&',
    ],
    [/dc\.ci(\.\(driver\.(?:SessionResetter|Validator|Pinger)\))/g, 'instructor_realConn(dc.ci)$1'],
    [/\bf\(dc\.ci\)/, 'instructor_raw(dc.ci, f)'],
  ];
  const converters: Edit = [
    /\b([cs]i)(\.\(driver\.(?:NamedValueChecker|ColumnConverter)\))/g,
    'instructor_converter($1)$2',
  ];
  return new Map([
    patch(go, 'database/sql', 'sql.go', connections, {
      wrapConnector: '(driver.Connector) driver.Connector',
      registerDB: '(*DB, driver.Connector)',
      realConn: '(any) any',
      converter: '(any) any',
      raw: '(any, func(any) error) error',
    }),
    patch(go, 'database/sql', 'convert.go', [converters]),
  ]);
}

/** Routes a program's listeners, connections and child processes through go-host/link/nettap. */
export function patchNet(go: Toolchain, packages: Package[]): Overlay {
  const sockets: Edit[] = [
    [/(func \(fd \*netFD\) listen(?:Stream|Datagram)\(.*?)syscall\.Bind\(/gs, '$1instructor_bind('],
    [/^func socket\(.*\{$/m, '$& if err := instructor_checkSocket(raddr); err != nil { return nil, err };'],
    [/(err := fd\.listenStream\(.*?)return fd, nil/s, '$1instructor_listening(fd, laddr, fd.laddr); return fd, nil'],
  ];
  const dial: Edit = [
    /^func \(d \*Dialer\) DialContext\(.*\{$/m,
    '$& if err := instructor_checkDial(network, address); err != nil { return nil, &OpError{Op: "dial", Net: network, Err: err} };',
  ];
  const bind = '(int, syscall.Sockaddr) error';
  const overlay: Overlay = new Map([
    patch(go, 'net', 'sock_posix.go', sockets, {
      bind,
      checkSocket: '(Addr) error',
      listening: '(any, Addr, Addr)',
    }),
    patch(go, 'net', 'fd_unix.go', [[/\bconnectFunc\(/, 'instructor_connect(']], { connect: bind }),
    patch(go, 'net', 'dial.go', [dial], { checkDial: '(string, string) error' }),
  ]);

  // Patching syscall recompiles nearly everything, C included, so do it only for a program that needs it.
  const sources = lowLevelSources(packages);
  const checkProcess = { checkProcess: '(string) error' };
  if (sources.some((source) => /\b(os|syscall)\.(StartProcess|ForkExec)\(/.test(source))) {
    const start: Edit = [
      /^func forkExec\(.*\{$/m,
      '$& if err := instructor_checkProcess(argv0); err != nil { return 0, err };',
    ];
    overlay.set(...patch(go, 'syscall', 'exec_unix.go', [start], checkProcess));
  } else {
    const start: Edit = [
      /^\tlp := c\.Path$/m,
      '$&; if err := instructor_checkProcess(lp); err != nil { return &Error{c.Path, err} }',
    ];
    overlay.set(...patch(go, 'os/exec', 'exec.go', [start], checkProcess));
  }
  if (sources.some((source) => source.includes('syscall.Bind(') && source.includes('syscall.Listen('))) {
    const moved: Edit = [
      /^func Bind\(fd int, sa Sockaddr\).*\{$/m,
      '$& if instructor_movesBind(sa) { return instructor_bind(fd, sa) };',
    ];
    overlay.set(
      ...patch(go, 'syscall', 'syscall_unix.go', [moved], {
        movesBind: '(Sockaddr) bool',
        bind: '(int, Sockaddr) error',
      }),
    );
  }
  return overlay;
}

/** The text of each file that might bind a socket or start a process without net or os/exec. */
function lowLevelSources(packages: Package[]): string[] {
  return packages
    .filter((pkg) => !pkg.Standard && pkg.Imports?.some((path) => path === 'syscall' || path === 'os'))
    .flatMap(sourceFiles)
    .flatMap((file) => {
      const source = readFileSync(file);
      return ['StartProcess(', 'ForkExec(', 'syscall.Bind('].some((call) => source.includes(call))
        ? source.toString()
        : [];
    });
}

/** The host's packages that must be linked along with some packages, given the files that are overlaid. */
export function hooksNeededBy(go: Toolchain, linked: Package[], overlaid: string[]): string[] {
  const isPatched = (path: string): boolean =>
    overlaid.some((file) => dirname(file) === join(go.settings.GOROOT, 'src', path));
  const all = Object.entries(hookPackages).filter(([path]) => isPatched(path));
  const needed = all.filter(([path]) => linked.some((pkg) => pkg.ImportPath === path)).map(([, hooks]) => hooks);
  if (needed.includes('sqltap') && isPatched('net')) needed.push('nettap'); // sqltap imports net
  return [...new Set(needed)].map((hooks) => `${linkPath}/${hooks}`);
}
