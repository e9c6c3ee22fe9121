// net, os, os/exec, database/sql and testing offer no way to watch them, so a console's build has copies that call the host.
//
// A patch changes only the bodies of functions that are not inlined, keeps every line in its place, and adds no import.
// It calls unexported functions that have no body, which go:linkname ties to the host. So a patched package has the same
// export data as the original, and can be swapped in (toolchain/swap.ts). Whatever links a patched package must link its callbacks too.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import { type Archives, compileApart } from '../toolchain/swap.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { linkPath } from './overlay.ts';
import { type Edit, patched } from './patch.ts';

/** For each patched package, the package of the host's that has its callbacks. */
const callbackPackages = {
  'database/sql': 'sql/sqltap',
  net: 'sandbox/nettap',
  os: 'sandbox/filetap',
  'os/exec': 'sandbox/nettap',
  syscall: 'sandbox/nettap',
  testing: 'stop',
};

export type PatchedPath = keyof typeof callbackPackages;

interface Patch {
  path: PatchedPath;
  /** By file. */
  edits: Record<string, Edit[]>;
  /** Edits to functions that older releases of Go lack. */
  newerEdits?: Record<string, Edit[]>;
  /** The signature of each function of the host's that the edits call, as instructor_NAME. */
  callbacks: Record<string, string>;
  /** The callbacks that keep no argument, where the patched function keeps none either. That is in its export data. */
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
      [/dc\.ci(\.\(driver\.Execer(?:Context)?\))/g, 'instructor_execer(dc.ci)$1'],
      [/dc\.ci(\.\(driver\.Queryer(?:Context)?\))/g, 'instructor_queryer(dc.ci)$1'],
      // Passing f on, or adding a function literal, would change the export data.
      [
        /\berr = f\(dc\.ci\)/,
        'lent, err := instructor_lend(dc.ci); if err == nil { err = instructor_takeBack(dc.ci, f(lent)) }',
      ],
    ],
    'convert.go': [[/\b([cs]i)(\.\(driver\.(?:NamedValueChecker|ColumnConverter)\))/g, 'instructor_converter($1)$2']],
  },
  callbacks: {
    wrapConnector: '(driver.Connector) driver.Connector',
    registerDB: '(*DB, driver.Connector)',
    realConn: '(any) any',
    execer: '(any) any',
    queryer: '(any) any',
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
    'fd_unix.go': [
      [/\bconnectFunc\(/, 'instructor_connect(connectFunc, '],
      [/\bfd\.pfd\.Accept\(\)/, 'instructor_accept(&fd.pfd)'],
      [/\breturn netfd, nil$/m, 'instructor_accepted(&fd.pfd, &netfd.pfd, rsa); $&'],
    ],
    'fd_posix.go': [
      [
        /\bn, err = fd\.pfd\.Read\(p\)$/m,
        'if err = instructor_beforeRead(&fd.pfd, len(p)); err == nil { $& }; instructor_afterRead(fd.pfd.Sysfd)',
      ],
      // Passing p on would change the export data, which says that Write leaves its bytes alone.
      [
        /\bnn, err = fd\.pfd\.Write\(p\)$/m,
        'var start [16]byte; copy(start[:], p); instructor_beforeWrite(&fd.pfd, start); $&',
      ],
    ],
    'dial.go': [
      atStartOf(
        '(d *Dialer) DialContext',
        'if err := instructor_checkDial(network, address); err != nil { return nil, &OpError{Op: "dial", Net: network, Err: err} }',
      ),
    ],
  },
  callbacks: {
    bind: '(int, syscall.Sockaddr) error',
    connect: '(func(int, syscall.Sockaddr) error, int, syscall.Sockaddr) error',
    accept: '(any) (int, syscall.Sockaddr, string, error)',
    accepted: '(any, any, syscall.Sockaddr)',
    beforeRead: '(any, int) error',
    afterRead: '(int)',
    beforeWrite: '(any, [16]byte)',
    listening: '(any, Addr, Addr)',
    checkSocket: '(Addr) error',
    checkDial: '(string, string) error',
  },
};

const willChange = (...paths: string[]): string => paths.map((path) => `instructor_willChange(${path})`).join('; ');
const inRoot = (name: string): string => `joinPath(r.Name(), ${name})`;

const os: Patch = {
  path: 'os',
  edits: {
    'file.go': [atStartOf('OpenFile', 'instructor_willOpen(name, flag)')],
    // Truncate, Link and Symlink are inlined.
    'file_unix.go': [atStartOf('rename', willChange('oldname', 'newname')), atStartOf('Remove', willChange('name'))],
    'removeall_at.go': [atStartOf('removeAll', willChange('path'))],
    'tempfile.go': [[/^\t\tname := prefix \+ nextRandom\(\) \+ suffix$/gm, '$&; instructor_temporary(name)']],
  },
  newerEdits: {
    'root_unix.go': [atStartOf('rootOpenFileNolog', 'instructor_willOpen(joinPath(root.Name(), name), flag)')],
    'root_openat.go': [
      ...['rootRemove', 'rootRemoveAll'].map((name) => atStartOf(name, willChange(inRoot('name')))),
      atStartOf('rootRename', willChange(inRoot('oldname'), inRoot('newname'))),
    ],
  },
  callbacks: { willOpen: '(string, int)', willChange: '(string)', temporary: '(string)' },
  noescape: ['willOpen', 'willChange', 'temporary'],
};

const osExec: Patch = {
  path: 'os/exec',
  edits: {
    'exec.go': [
      [/^\tlp := c\.Path$/m, '$&; if err := instructor_checkCommand(lp); err != nil { return &Error{lp, err} }'],
    ],
  },
  callbacks: { checkCommand: '(string) error' },
};

// Nearly every plugin would need the callbacks of syscall, so syscall is patched only for a program that binds or starts processes directly.
const syscall: Patch = {
  path: 'syscall',
  edits: {
    'exec_unix.go': [atStartOf('forkExec', 'if err := instructor_checkProcess(argv0); err != nil { return 0, err }')],
    'syscall_unix.go': [atStartOf('Bind', 'if instructor_movesBind(sa) { return instructor_bind(fd, sa) }')],
  },
  callbacks: { checkProcess: '(string) error', movesBind: '(Sockaddr) bool', bind: '(int, Sockaddr) error' },
  noescape: ['checkProcess', 'movesBind', 'bind'],
};

// Every assertion library ends up in Fail.
const testing: Patch = {
  path: 'testing',
  edits: {
    // A defer would change the export data.
    'testing.go': [
      [
        /^func \(c \*common\) Fail\(\) \{.*?defer c\.mu\.Unlock\(\).*?c\.failed = true/ms,
        '$&; c.mu.Unlock(); instructor_testFailed(&c.mu, &c.output); c.mu.Lock()',
      ],
    ],
  },
  callbacks: { testFailed: '(*sync.RWMutex, *[]byte)' },
};

function apply(go: Toolchain, { path, edits, newerEdits = {}, callbacks, noescape = [] }: Patch): Overlay {
  const inPackage = (name: string): string => join(go.settings.GOROOT, 'src', path, name);
  const overlay: Overlay = new Map(
    Object.entries(edits).map(([name, own]) => [inPackage(name), patched(go, inPackage(name), own)]),
  );
  for (const [name, all] of Object.entries(newerEdits)) {
    const source = patched(go, inPackage(name), []);
    const fitting = all.filter(([pattern]) => pattern.test(source));
    if (fitting.length > 0) overlay.set(inPackage(name), patched(go, inPackage(name), fitting));
  }
  // go:linkname needs unsafe, and importing that changes a package's export data. os/exec does not import it, nor does
  // database/sql in Go 1.22. There the host's side has the directive, and an empty assembly file permits a function with no body.
  const isLinkedByHost = path === 'os/exec' || path === 'database/sql';
  const declarations = Object.entries(callbacks).map(([name, signature]) => {
    const linkname = `//go:linkname instructor_${name} ${linkPath}/${callbackPackages[path]}.${name}\n`;
    const pragmas = (isLinkedByHost ? '' : linkname) + (noescape.includes(name) ? '//go:noescape\n' : '');
    return `${pragmas}func instructor_${name}${signature}\n`;
  });
  const imports = [
    ...['database/sql/driver', 'sync', 'syscall']
      .filter((imported) => declarations.join().includes(`${basename(imported)}.`))
      .map((imported) => `import "${imported}"`),
    ...(isLinkedByHost ? [] : ['import _ "unsafe"']),
  ];
  // The file comes last, so that the package's imports keep their order.
  overlay.set(inPackage('zz_instructor.go'), [`package ${basename(path)}`, ...imports, ...declarations].join('\n'));
  return isLinkedByHost ? overlay.set(inPackage('zz_instructor.s'), '') : overlay;
}

export interface StandardPatches {
  /** The packages that are patched, and their files. */
  files: Partial<Record<PatchedPath, [file: string, text: string][]>>;
  /** The compiled form of each patched package. There are none if the files must go in the build's overlay instead. */
  archives: Archives;
  /** Why each of the others could not be patched. */
  failures: Partial<Record<PatchedPath, string>>;
}

export const noPatches: StandardPatches = { files: {}, archives: {}, failures: {} };

const overlayOf = (files: StandardPatches['files']): Overlay => new Map(Object.values(files).flat());

/** What a build that has these patches must add to its own overlay. */
export const patchOverlay = ({ files, archives }: StandardPatches): Overlay =>
  overlayOf(Object.keys(archives).length > 0 ? {} : files);

/** Child processes are seen in one of two packages. */
export const processPackage = (packages: Package[]): PatchedPath =>
  packages.some(usesSystemCalls) ? 'syscall' : 'os/exec';

/** Compiles the patches that still fit this Go. */
export async function patchStandard(go: Toolchain, paths: PatchedPath[], work: string): Promise<StandardPatches> {
  const { files, failures }: StandardPatches = structuredClone(noPatches);
  for (const patch of [databaseSql, net, os, osExec, syscall, testing].filter(({ path }) => paths.includes(path))) {
    try {
      files[patch.path] = [...apply(go, patch)].map(([file, text]) => [file, String(text)]);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      failures[patch.path] = error.message;
    }
  }
  const { archives, errors, canSwap } = await compileApart(go, Object.keys(files), overlayOf(files), [], work);
  // The others import these two, and fail along with them.
  const broken = (['syscall', 'os', ...paths] as const).find((path) => path in errors);
  if (!broken) return { files, archives: canSwap ? archives : {}, failures };
  const rest = await patchStandard(
    go,
    paths.filter((path) => path !== broken),
    work,
  );
  return { ...rest, failures: { ...rest.failures, [broken]: errors[broken] } };
}

/** The patched packages among some that a plugin links. A plugin has its own copy of each, compiled with other flags. */
export async function patchesForPlugin(
  go: Toolchain,
  { files, archives }: StandardPatches,
  linked: string[],
  work: string,
): Promise<{ callbacks: string[]; archives: Archives }> {
  const isPatched = (path: string): path is PatchedPath => path in files;
  const needed = new Set(linked.filter(isPatched));
  // Every package of callbacks imports net and os, apart from that of os.
  if ([...needed].some((path) => path !== 'os')) for (const path of ['net', 'os'].filter(isPatched)) needed.add(path);
  const callbacks = [...new Set([...needed].map((path) => `${linkPath}/${callbackPackages[path]}`))];
  const swapped = [...needed].filter((path) => path in archives);
  const own = overlayOf(Object.fromEntries(swapped.map((path) => [path, files[path]])));
  return { callbacks, archives: (await compileApart(go, swapped, own, ['-buildmode=plugin'], work)).archives };
}

/** By directory. A released module never changes, and reading them all would slow each build of a development server. */
const releasedUseSystemCalls = new Map<string, boolean>();

/** Whether a package listens or starts a process without net or os/exec. */
function usesSystemCalls(pkg: Package): boolean {
  if (pkg.Standard || !pkg.Imports?.some((path) => path === 'syscall' || path === 'os')) return false;
  const uses = releasedUseSystemCalls.get(pkg.Dir) ?? callsSystemIn(sourceFiles(pkg));
  if (/@v\d/.test(pkg.Dir)) releasedUseSystemCalls.set(pkg.Dir, uses);
  return uses;
}

function callsSystemIn(files: string[]): boolean {
  return files.some((file) => {
    const source = readFileSync(file);
    const has = (call: string): boolean => source.includes(call);
    return (
      ['os.StartProcess(', 'syscall.StartProcess(', 'syscall.ForkExec('].some(has) ||
      ['syscall.Bind(', 'syscall.Listen('].every(has)
    );
  });
}
