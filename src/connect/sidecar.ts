import { prepareSidecar, type Sidecar } from '../build/prepare.ts';
import type { Output } from '../console/output.ts';
import { banner } from '../console/prompt/banner.ts';
import { launch } from '../launch/launch.ts';
import { fillLines } from '../render/text.ts';
import type { Connector } from './connector.ts';
import { type LocalProgram, type LocalSettings, localConnector } from './local.ts';

/** Builds and starts a sidecar for the module. */
export function sidecarConnector(settings: LocalSettings, output: Output): Connector {
  const { project, selection } = settings;
  let suitsBoot = false;
  const program: LocalProgram<Sidecar> = {
    noun: 'sidecar',
    prepare: (progress) => prepareSidecar(project, selection, progress),
    start(sidecar, options) {
      suitsBoot = sidecar.suitsBoot;
      return launch(sidecar, {
        ...options,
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
