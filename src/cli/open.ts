import { existsSync, readFileSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { type Connector, connectingOnce } from '../connect/connector.ts';
import { sidecarConnector } from '../connect/sidecar.ts';
import { Output } from '../console/output.ts';
import { labelOf } from '../console/prompt/label.ts';
import { packageText } from '../host/files.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { Client } from '../protocol/client.ts';
import { directConnection } from '../protocol/connection.ts';
import { isWithin, locateProject, type Project } from '../toolchain/project.ts';
import { localSettings } from './local-settings.ts';
import { type BuildOptions, type InputOptions, type LocalOptions, splitAtDashes } from './options.ts';
import { runConsole } from './run-console.ts';
import { scriptOf } from './script.ts';

/** `instructor`: the console on the module here. */
export function open(
  words: string[],
  options: InputOptions & LocalOptions & BuildOptions & { parent?: boolean },
): Promise<void> {
  const output = new Output(options);
  const project = locateProject(process.cwd());
  const { main, args } = splitWords(words, options, project);
  const settings = localSettings(project, main, options);
  const connector = options.parent
    ? { ...parentConnector(project), startupFile: settings.startupFile }
    : sidecarConnector(settings, output);
  return runConsole(connector, scriptOf(options, args), options, output);
}

/** A script that runs by its #! line gets its words with no `--` before them. */
function splitWords(words: string[], { file }: InputOptions, { root }: Project): { main?: string; args: string[] } {
  const [before, after] = splitAtDashes(words);
  const isMain = (word: string): boolean => {
    const directories = [word, join(root ?? '.', word)];
    const goMod = root && existsSync(join(root, 'go.mod')) ? readFileSync(join(root, 'go.mod'), 'utf8') : '';
    const [, module] = /^module\s+"?([^\s"]+)/m.exec(goMod) ?? [];
    return (
      directories.some((directory) => /^package main\b/m.test(packageText(directory))) ||
      (module !== undefined && isWithin(word, module))
    );
  };
  const hasShebang =
    file !== undefined &&
    statSync(file, { throwIfNoEntry: false })?.isFile() &&
    readFileSync(file, 'utf8').startsWith('#!');
  const [first, second] = before;
  if (first !== undefined && hasShebang && !isMain(first)) return { args: words };
  if (second !== undefined) throw new UsageFailure(`unexpected argument ${second}`, "a script's words go after --");
  return { main: first, args: after };
}

/** Connects to the parent process: a sidecar that was run directly, with its channel on descriptors 3 and 4. */
function parentConnector(project: Project): Connector {
  return connectingOnce({
    async connect() {
      const client = new Client(new Socket({ fd: 3, writable: false }), new Socket({ fd: 4, readable: false }));
      return directConnection(client, async () => new Failure('the sidecar has gone'));
    },
    identify: ({ hello }) => ({ project: project.root ?? hello.module, label: labelOf(hello.module) }),
    capabilities: {},
    writesToTerminal: true,
  });
}
