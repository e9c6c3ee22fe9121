import { join } from 'node:path';
import type { LocalSettings } from '../connect/local.ts';
import { startupFileName } from '../console/startup-file.ts';
import { sandboxOptionsOf } from '../sandbox/options.ts';
import type { Project } from '../toolchain/project.ts';
import { readEnvFiles } from './env-files.ts';
import { type BuildOptions, type InputOptions, type LocalOptions, selectionOf } from './options.ts';

/** What the flags say to a console that starts the app itself. */
export function localSettings(
  project: Project,
  main: string | undefined,
  options: LocalOptions & BuildOptions & Pick<InputOptions, 'eval' | 'file'>,
): LocalSettings {
  return {
    project,
    selection: selectionOf(main, options),
    readEnv: () => readEnvFiles(options.envFile),
    sharesStdin: options.file === undefined ? options.eval !== undefined : options.file !== '-',
    sandbox: sandboxOptionsOf(options),
    startupFile: project.root && options.rc !== false ? join(project.root, startupFileName) : undefined,
  };
}
