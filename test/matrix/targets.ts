// The toolchains, Nodes and platforms that the README claims.
import { chmodSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { execa } from 'execa';
import { goSetting } from '../modules/support.ts';
import { directoryWith } from '../support/command.ts';
import { madeOnce } from '../support/made-once.ts';
import { isOnPath, needs } from '../support/needs.ts';

const goReleases = ['1.22.12', '1.23.12', '1.24.13', '1.25.7', '1.26.8', '1.27.3'];
const nodeReleases = ['22', '24'];

const first = (directory) => `${directory}${delimiter}${process.env.PATH}`;

/** NODE_22 and the like name a Node that is installed already. Otherwise micromamba fetches it from conda-forge. */
function nodeTarget(release) {
  const given = process.env[`NODE_${release}`];
  const install = (directory) =>
    execa('micromamba', ['create', '-qy', '-p', join(directory, 'node'), '-c', 'conda-forge', `nodejs=${release}`]);
  return {
    name: `node-${release}`,
    isThere: needs(`NODE_${release} or micromamba`, given !== undefined || isOnPath('micromamba')),
    async env() {
      const node = given ?? join(await madeOnce('node', release, install), 'node/bin/node');
      return { PATH: first(dirname(node)) };
    },
  };
}

/**
 * A `go` that builds for another platform. In place of each program that it links, it leaves a script that gives the real
 * program to `runner`. So the console needs no knowledge of the other platform.
 */
async function crossGo(name, { release, variables, runner }) {
  const root = (await execa('go', ['env', 'GOROOT'], { env: { GOTOOLCHAIN: `go${release}` } })).stdout;
  const directory = directoryWith(`go-for-${name}`, {
    run: `#!/bin/sh\n${runner}\n`,
    go: `#!/bin/sh
here=$(dirname "$0")
export GOROOT="$here/root" GOTOOLCHAIN=local ${variables}
if [ "$1" = test ]; then shift; exec "$GOROOT/bin/go" test -exec "$here/run" "$@"; fi
"$GOROOT/bin/go" "$@" || exit
[ "$1" = build ] || exit 0
case " $* " in *" -buildmode=plugin "* | *" -n "*) exit 0 ;; esac
while [ $# -gt 1 ] && [ "$1" != -o ]; do shift; done
[ "$1" = -o ] && [ -f "$2" ] || exit 0
program=$(mktemp "$here/programs/XXXXXX")
mv "$2" "$program"
printf '#!/bin/sh\\nexec "%s" "%s" "$@"\\n' "$here/run" "$program" > "$2"
chmod +x "$2"
`,
  });
  for (const script of ['go', 'run']) chmodSync(join(directory, script), 0o755);
  mkdirSync(join(directory, 'programs'));
  symlinkSync(root, join(directory, 'root')); // Go allows no overlay in its module cache
  // The cached builds of an earlier run would refer to programs that are gone.
  return { PATH: first(directory), INSTRUCTOR_CACHE_DIR: join(directory, 'cache') };
}

const crossCompiler = 'aarch64-linux-gnu-gcc';
const hasQemu = needs(
  'qemu-user-static and gcc-aarch64-linux-gnu',
  isOnPath('qemu-aarch64-static') && isOnPath(crossCompiler) && existsSync('/usr/aarch64-linux-gnu/include'),
);

export const running = [
  ...goReleases.map((release) => ({
    name: `go-${release}`,
    isThere: true,
    env: async () => (goSetting('GOVERSION') === `go${release}` ? {} : { GOTOOLCHAIN: `go${release}` }),
  })),
  ...nodeReleases.map(nodeTarget),
  {
    name: 'linux-arm64',
    isThere: hasQemu,
    architecture: 'arm64',
    env: () =>
      crossGo('linux-arm64', {
        release: '1.25.7',
        variables: `GOARCH=arm64 CGO_ENABLED=1 CC=${crossCompiler}`,
        runner: 'exec qemu-aarch64-static -L /usr/aarch64-linux-gnu "$@"',
      }),
  },
];

/** Nothing of it can run here, so each program only prints its own first bytes. */
export const darwin = {
  name: 'darwin-arm64',
  magic: 'cf fa ed fe 0c 00 00 01',
  env: () =>
    crossGo('darwin-arm64', {
      release: '1.26.8',
      variables: 'GOOS=darwin GOARCH=arm64 CGO_ENABLED=0',
      runner: 'od -An -tx1 -N8 "$1" >&2; exit 1',
    }),
};
