// net, net/http, os, os/exec, database/sql and testing offer no way to watch them, so a console's build has copies that call the host.
//
// A patch changes only the bodies of functions that are not inlined, keeps every line in its place, and adds no import.
// It calls unexported functions that have no body, which go:linkname ties to the host. So a patched package has the same
// export data as the original, and can be swapped in (toolchain/swap.ts). Whatever links a patched package must link its callbacks too.
import type { Edit } from './patch.ts';

/** For each patched package, the package of the host's that has its callbacks. */
export const callbackPackages = {
  'database/sql': 'sql/sqltap',
  net: 'sandbox/nettap',
  'net/http': 'http/httptap',
  'net/http/internal/http2': 'http/httptap',
  os: 'sandbox/filetap',
  'os/exec': 'sandbox/nettap',
  syscall: 'sandbox/nettap',
  testing: 'stop',
};

export type PatchedPath = keyof typeof callbackPackages;

export interface Patch {
  path: PatchedPath;
  /** By file. */
  edits: Record<string, Edit[]>;
  /** Edits to functions that only some releases of Go have. */
  optionalEdits?: Record<string, Edit[]>;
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
        'if err = instructor_beforeRead(&fd.pfd, len(p)); err == nil { $& }; instructor_afterRead(fd.pfd.Sysfd); ' +
          'if fd.isConnected && instructor_isWatched() { instructor_received(&fd.pfd, string(p[:n]), err) }',
      ],
      // Passing p on would change the export data, which says that Write leaves its bytes alone.
      [
        /\bnn, err = fd\.pfd\.Write\(p\)$/m,
        'var start [16]byte; copy(start[:], p); instructor_beforeWrite(&fd.pfd, start); ' +
          'if fd.isConnected && instructor_isWatched() { instructor_sending(&fd.pfd, fd.raddr, string(p)) }; $&',
      ],
    ],
    'dial.go': [
      atStartOf(
        '(d *Dialer) DialContext',
        'dialed := instructor_dialing(address); ' +
          'if err := instructor_checkDial(network, address); err != nil { dialed(err); return nil, &OpError{Op: "dial", Net: network, Err: err} }',
      ),
      [/^\t\treturn nil, &OpError\{Op: "dial", Net: network, Source: nil, Addr: nil, Err: err\}$/m, 'dialed(err); $&'],
      [/^\treturn (sd\.dialParallel\(ctx, primaries, fallbacks\))$/m, 'c, err := $1; dialed(err); return c, err'],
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
    dialing: '(string) func(error)',
    isWatched: '() bool',
    sending: '(any, Addr, string)',
    received: '(any, string, error)',
  },
};

// The HTTP/2 server is part of net/http up to Go 1.26, and then a package of its own.
// Passing b or rws on would change that package's export data, so each is known by something inside it.
const http2Edits: Edit[] = [
  [/\bn, err = b\.pipe\.Read\(p\)$/m, '$&; instructor_readBody(b.pipe, p[:n], err)'],
  [/\brws\.status = code$/m, '$&; instructor_wroteHeader(rws.stream, code, rws.handlerHeader)'],
  [/\brws\.wroteBytes \+= /, 'instructor_wrote(rws.stream, dataB, dataS); $&'],
];
const http2Callbacks = {
  readBody: '(any, []byte, error)',
  wroteHeader: '(any, int, map[string][]string)',
  wrote: '(any, []byte, string)',
};

const http2: Patch = { path: 'net/http/internal/http2', edits: { 'server.go': http2Edits }, callbacks: http2Callbacks };

const http: Patch = {
  path: 'net/http',
  edits: {
    // A deferred call that has arguments would change the export data.
    'server.go': [
      atStartOf(
        '(sh serverHandler) ServeHTTP',
        'var source any = req.Body; var buffered *bufio.Reader; ' +
          'if w, ok := rw.(*response); ok { buffered = w.conn.bufr; if b, _ := any(w.reqBody).(*body); b != nil { source = b.src } }; ' +
          'defer instructor_beginRequest(rw, req, source, buffered)()',
      ),
      [/\bw\.status = code$/m, '$&; instructor_wroteHeader(w, code, w.handlerHeader)'],
      [/\bw\.written \+= int64\(lenData\)/, 'instructor_wrote(w, dataB, dataS); $&'],
      [/\bputBufioWriter\(w\.w\)(?=\s+w\.w = nil)/, 'instructor_hijacked(w); $&'],
      [/^func \((\w+) \*Server\) Serve\(l net\.Listener\) error \{$/m, '$& defer instructor_beginServing($1, l)();'],
    ],
    // Passing b on would change the export data, so a body is known by the reader inside it.
    'transfer.go': [[/\bn, err = b\.src\.Read\(p\)$/m, '$&; instructor_readBody(b.src, p[:n], err)']],
    'transport.go': [
      atStartOf(
        '(t *Transport) roundTrip',
        'if req.URL != nil && instructor_isInTree() { end := instructor_beginCall(req.Method, req.URL); ' +
          'resp, err := t.roundTrip(req); status := 0; if resp != nil { status = resp.StatusCode }; end(status, err); return resp, err }',
      ),
    ],
  },
  optionalEdits: { 'h2_bundle.go': http2Edits },
  callbacks: {
    ...http2Callbacks,
    beginRequest: '(any, any, any, *bufio.Reader) func()',
    hijacked: '(any)',
    beginServing: '(any, net.Listener) func()',
    isInTree: '() bool',
    beginCall: '(string, interface{ String() string }) func(int, error)',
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
  optionalEdits: {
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
    'syscall_unix.go': [atStartOf('Bind', 'if instructor_movesBind(fd, sa) { return instructor_bind(fd, sa) }')],
  },
  callbacks: { checkProcess: '(string) error', movesBind: '(int, Sockaddr) bool', bind: '(int, Sockaddr) error' },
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

export const standardEdits: Patch[] = [databaseSql, net, http, http2, os, osExec, syscall, testing];
