import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { build } from 'esbuild';

/** Every file that has gone into a bundle, for the notices. */
export const bundledFiles = [];

export async function bundle(entry, options) {
  const { outputFiles, metafile } = await build({
    entryPoints: entry && [entry],
    write: false,
    metafile: true,
    bundle: true,
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    define: { 'import.meta.dirname': '__dirname' },
    logLevel: 'warning',
    ...options,
  });
  bundledFiles.push(...Object.keys(metafile.inputs));
  return outputFiles[0].text;
}

/** An all-ASCII bundle loads faster, and esbuild does not escape the characters in regular expressions. */
function escapeNonAscii(source) {
  return source.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The texts of the Go host and the templates, by their paths. */
export function goFiles() {
  const paths = ['go-host', 'templates'].flatMap((directory) =>
    readdirSync(directory, { recursive: true }).map((file) => `${directory}/${file}`),
  );
  const isShipped = (path) =>
    /\.(go|mod|tmpl)$/.test(path) && !/_test\.go$|\/testdata\//.test(path) && statSync(path).isFile();
  return Object.fromEntries(
    paths
      .filter(isShipped)
      .sort()
      .map((path) => [path, readFileSync(path, 'utf8')]),
  );
}

export const digestOf = (...parts) => createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);

/** Every module that decides what goes into a cached Go program is one of these, or is imported by one. */
const buildModules = [
  'build/prepare',
  'build/on-demand/supplier',
  'sidecar/kind',
  'boot/kind',
  'debug/kind',
  'snippet/prepare',
];

/** Changes when a cached Go program may no longer be right. An edit to the prompt or to a comment leaves it as it is. */
export async function digestOfBuildCode() {
  const contents = buildModules.map((path, n) => `export * as m${n} from './src/${path}.ts';`).join('\n');
  const code = await bundle(undefined, { stdin: { contents, resolveDir: '.' }, format: 'esm', external: ['execa'] });
  return digestOf(code, goFiles());
}

/** Large libraries that most runs never use, by the path that imports them. */
const lateLibraries = {
  execa: { entry: 'execa', file: 'dist/lib/execa.cjs' },
  enquirer: { entry: 'enquirer', file: 'dist/lib/enquirer.cjs' },
  './sdk.ts': { entry: 'src/mcp/sdk.ts', file: 'dist/lib/mcp-sdk.cjs' },
};

/** Replaces each with a module that reads it from its own file. Even unused, its text would slow every start. */
const loadLate = {
  name: 'late libraries',
  setup(builder) {
    builder.onResolve({ filter: /^(execa|enquirer|\.\/sdk\.ts)$/ }, ({ path }) => ({ path, namespace: 'late' }));
    builder.onLoad({ filter: /^/, namespace: 'late' }, ({ path }) => ({
      resolveDir: '.',
      contents: `const { readPackageFile } = require('./src/toolchain/package-files.ts');
        const filename = ${JSON.stringify(lateLibraries[path].file)};
        require('node:vm').compileFunction(readPackageFile(filename), ['module', 'exports', 'require'], { filename })(
          module, exports, require);`,
    }));
  },
};

/** The command's code, and the files of the libraries that it loads late. */
export async function bundleCommand(entry, options) {
  const common = { format: 'cjs', supported: { 'dynamic-import': false } }; // a Script has no import()
  const [code, ...libraries] = await Promise.all([
    bundle(entry, { ...common, plugins: [loadLate], ...options }),
    ...Object.values(lateLibraries).map(async ({ entry, file }) => [file, await bundle(entry, common)]),
  ]);
  return { code: escapeNonAscii(code), libraries: Object.fromEntries(libraries) };
}
