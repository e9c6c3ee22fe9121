import type { App, BuildRequest } from '../build/app.ts';
import type { ProgramKind } from '../build/kind.ts';
import { LinkedApp } from '../build/linked-app.ts';
import { chooseEntry, type Entry, servers } from '../build/plan.ts';
import { hostDirectory } from '../host/files.ts';
import { isHostCopy } from '../host/overlay.ts';
import { UsageFailure } from '../language/diagnostic.ts';

export interface SidecarFacts {
  /** The packages that the main package needs, which --without cannot leave out. */
  required: string[];
  /** Some main package uses the network, and no sidecar sets the console up, so `instructor boot` would suit. */
  suitsBoot: boolean;
}

/** A program that links all of the app's packages and serves a console. `instructor build --service` uses this kind too. */
export const sidecarKind: ProgramKind<SidecarFacts> = {
  async plan(app, request) {
    const { graph, module, host } = app;
    const entry = chooseEntry(graph, module, host, request.selection);
    const program = request.purpose === 'service' ? asService(app, request, entry) : new LinkedApp(app, request, entry);
    const facts = { required: [...program.required], suitsBoot: !entry?.runsMain && servers(graph, host).length > 0 };
    return {
      host: { linked: program.linked, opensConsole: request.purpose === 'console' },
      scan: () => program.scan(),
      generate: (scanned) => ({ ...program.generate(scanned), facts }),
      onFailure: program.onFailure,
    };
  },
};

/** A service is its own main package with nothing added, since linking a package runs its init functions. */
function asService(app: App, request: BuildRequest, entry: Entry | undefined): LinkedApp {
  if (!entry) throw new UsageFailure('--service needs a main package');
  const { ImportPath } = entry.pkg;
  if (![...app.graph.closure([ImportPath])].some((path) => isHostCopy(app.host, path))) {
    throw new UsageFailure(
      `${ImportPath} does not import ${hostDirectory}, so no console could attach to it`,
      'run instructor init, and have the service call Listen',
    );
  }
  const selection = { ...request.selection, only: [ImportPath] };
  return new LinkedApp(app, { ...request, selection }, { ...entry, runsMain: true });
}
