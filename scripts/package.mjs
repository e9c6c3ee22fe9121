// `npm run package -- FILE` makes one executable: a copy of the running Node, with a snapshot of the loaded
// command and the package's files injected into it.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { bundleCommand, bundledFiles, digestOf, goFiles } from './bundle.mjs';
import { thirdPartyNotices } from './notices.mjs';

const fuse = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
const isMac = process.platform === 'darwin';

function fail(message) {
  console.error(`error: ${message}`);
  process.exit(2);
}

function nodeNotice() {
  const places = [
    '../LICENSE',
    '../share/doc/nodejs/LICENSE',
    '../share/licenses/nodejs/LICENSE',
    `../node_modules/node-${process.platform}-${process.arch}/LICENSE`,
  ];
  const file = places.map((place) => join(dirname(process.execPath), place)).find(existsSync);
  const link = `https://github.com/nodejs/node/blob/${process.version}/LICENSE`;
  if (!file) console.error(`note: this Node has no LICENSE file, so the notices only link to ${link}`);
  return `Node.js ${process.version}\n\n${file ? readFileSync(file, 'utf8').trim() : link}`;
}

async function makeBlob(work) {
  const placeholder = '{{package digest}}';
  const { code, libraries } = await bundleCommand('src/cli/executable.ts', {
    define: { PACKAGE_DIGEST: JSON.stringify(placeholder), 'import.meta.dirname': '""' },
  });
  const files = {
    ...goFiles(),
    ...libraries,
    LICENSE: readFileSync('LICENSE', 'utf8'),
    'dist/THIRD_PARTY_NOTICES.txt': thirdPartyNotices(bundledFiles, nodeNotice()),
  };
  const config = {
    main: 'instructor.js',
    output: 'blob',
    assets: { package: 'package' },
    useSnapshot: true,
    disableExperimentalSEAWarning: true,
  };
  writeFileSync(join(work, 'instructor.js'), code.replace(placeholder, digestOf(code, files)));
  writeFileSync(join(work, 'package'), JSON.stringify(files));
  writeFileSync(join(work, 'sea.json'), JSON.stringify(config));
  // Without NODE_OPTIONS, which could put a preloaded module or a V8 flag into the snapshot.
  execFileSync(process.execPath, ['--experimental-sea-config', 'sea.json'], { cwd: work, env: {}, stdio: 'pipe' });
  return join(work, 'blob');
}

/**
 * A user's NODE_OPTIONS is meant for other programs, and a V8 flag in it makes Node reject the snapshot. Node 20
 * has no setting to ignore the variable, so its name is changed in the binary.
 */
function ignoringNodeOptions(binary) {
  const offset = binary.indexOf('\0NODE_OPTIONS\0');
  if (offset >= 0) binary.write('\0NO_NODE_OPTS\0', offset);
  return binary;
}

/** As a command, because the library prints harmless warnings about Node's ELF notes. */
function inject(executable, blob) {
  const flags = ['--sentinel-fuse', fuse, '--macho-segment-name', 'NODE_SEA'];
  const args = ['node_modules/postject/dist/cli.js', executable, 'NODE_SEA_BLOB', blob, ...flags];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`postject failed:\n${stdout}${stderr}`);
}

const [name, extra] = process.argv.slice(2);
if (!name || extra) fail('usage: npm run package -- FILE');
if (!isBuiltin('node:sea')) fail(`this needs Node 20.12 or later, not ${process.version}`);
const node = readFileSync(process.execPath);
// Homebrew's and Debian's node is a small program that loads a shared library.
if (process.config.variables.node_shared || !node.includes(fuse))
  fail(
    `${process.execPath} is not self-contained; use a Node from nodejs.org, as in: npx -p node@24 -c 'npm run package -- FILE'`,
  );
const output = resolve(process.env.INIT_CWD ?? '.', name);
if (statSync(output, { throwIfNoEntry: false })?.isDirectory()) fail(`${name} is a directory; name the file to write`);

mkdirSync(dirname(output), { recursive: true });
const work = mkdtempSync(`${output}.`);
try {
  const executable = join(work, 'instructor');
  writeFileSync(executable, ignoringNodeOptions(node), { mode: 0o755 });
  if (isMac) execFileSync('codesign', ['--remove-signature', executable]);
  inject(executable, await makeBlob(work));
  if (isMac) execFileSync('codesign', ['--sign', '-', executable]);
  renameSync(executable, output);
} finally {
  rmSync(work, { recursive: true, force: true });
}
console.log(`Wrote ${output} (${Math.round(statSync(output).size / 1e6)} MB).`);
