import type { Output } from '../console/output.ts';
import { banner } from '../console/prompt/banner.ts';
import { launch } from '../launch/launch.ts';
import { fillLines } from '../render/text.ts';
import type { SidecarFacts } from '../sidecar/kind.ts';
import type { Connector } from './connector.ts';
import { type LocalProgram, type LocalSettings, localConnector } from './local.ts';

/** Builds and starts a sidecar for the module. */
export function sidecarConnector(settings: LocalSettings, output: Output): Connector {
  const { project } = settings;
  let suitsBoot = false;
  const program: LocalProgram<SidecarFacts> = {
    noun: 'sidecar',
    key: [],
    loadKind: async () => (await import('../sidecar/kind.ts')).sidecarKind,
    start({ binary, facts }, options) {
      suitsBoot = facts.suitsBoot;
      return launch(binary, {
        ...options,
        canLeaveOut: (path) => !facts.required.includes(path),
        directory: project.directory,
        output: (...data) => output.appOutput(...data),
      });
    },
  };
  const bootAdvice = "instructor boot runs the app's main first, and gives you what it has wired.".split(' ');
  return {
    ...localConnector(program, settings, output),
    banner: (catalog, page) => [...banner(catalog, page), ...(suitsBoot ? fillLines(bootAdvice, page.width) : [])],
  };
}
