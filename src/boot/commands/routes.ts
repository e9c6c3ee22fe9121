import { Failure, type StackFrame } from '../../language/diagnostic.ts';
import { withoutImportPath } from '../../language/import-path.ts';
import type { ListedFunction } from '../../protocol/live.ts';
import type { Route } from '../../protocol/requests.ts';
import { plainName } from '../../render/call.ts';
import { renderRows } from '../../render/listing.ts';
import type { Style } from '../../render/style.ts';
import { displayPath, printableLine } from '../../render/text.ts';
import type { BootedApp } from '../app.ts';
import { packageOf } from '../readiness.ts';
import type { BootCommand } from './boot-command.ts';

/** The shape of --json, which is kept from release to release. */
interface PlacedRoute {
  method?: string;
  pattern: string;
  handler: string;
  file?: string;
  line?: number;
}

const keyOf = (path: string, name: string): string =>
  `${name.startsWith('main.') ? 'main' : path} ${plainName(name.slice(name.indexOf('.') + 1))}`;

/** The handler is the innermost of the app's own functions. The runtime has no place for a method's value, but its hook has. */
function placed(
  { method, pattern, functions }: Route,
  app: BootedApp,
  hooks: Map<string, ListedFunction>,
): PlacedRoute {
  const own = app.ownFrames(functions).at(-1);
  const frame: StackFrame | undefined = own ?? functions.at(-1);
  const name = withoutImportPath(frame?.function ?? '').replace(/-fm$/, '');
  const hook = own && hooks.get(keyOf(packageOf(own), name));
  const place = own?.file ? own : hook;
  // A hook's name has the package's own name, which may not be the end of its path.
  return { method, pattern, handler: plainName(hook?.name ?? name), file: place?.file, line: place?.line };
}

const rowOf = ({ method = 'ANY', pattern, handler, file, line }: PlacedRoute, style: Style): string[] => [
  printableLine(method),
  printableLine(pattern),
  handler,
  file ? style.faint(`${printableLine(displayPath(file))}:${line}`) : '',
];

const compare = (a = '', b = ''): number => Number(a > b) - Number(a < b);

export const routes: BootCommand = {
  name: 'routes',
  takes: '[TEXT]',
  summary: "List the app's HTTP routes, each with its handler",
  details: `With TEXT, it lists only the routes whose pattern or handler has that text in it.
It knows \`http.ServeMux\`, chi, gin, Echo and gorilla/mux, also behind middleware and inside one another.`,
  async run({ session, output }, { text }, app) {
    const routers = await session.request('boot.routes', {});
    if (routers.length === 0)
      throw new Failure(
        'found no router that it knows, behind a net/http server or among the values in scope',
        ':routes knows http.ServeMux, chi, gin, Echo and gorilla/mux',
      );
    const hooks = new Map((await session.askHooks('functions', {})).map((fn) => [keyOf(fn.package, fn.name), fn]));
    routers.sort((a, b) => (a.port ?? Number.MAX_VALUE) - (b.port ?? Number.MAX_VALUE));
    const listed = routers.map((router) => ({
      ...router,
      routes: router.routes
        .map((route) => placed(route, app, hooks))
        .filter(({ pattern, handler }) => `${pattern} ${handler}`.toLowerCase().includes(text.toLowerCase()))
        .sort((a, b) => compare(a.pattern, b.pattern) || compare(a.method, b.method)),
    }));
    if (output.json) return output.result(JSON.stringify(listed));
    const { style } = output.stdoutPage;
    const lines = listed
      .filter((router) => router.routes.length > 0)
      .flatMap(({ kind, port, routes: own }) => [
        style.strong(port ? `${kind}, on port ${port}` : `${kind}, in scope`),
        ...renderRows(own.map((route) => rowOf(route, style))),
      ]);
    output.listing(lines);
    if (lines.length === 0) output.faintInfo(text ? 'No route matches.' : 'The router has no routes.');
  },
};
