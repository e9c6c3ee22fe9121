import { expect, test } from 'vitest';
import { sidecarConnector } from '../../src/connect/sidecar.ts';
import { AnswerOutput } from '../../src/mcp/answer-output.ts';
import { locateProject } from '../../src/toolchain/project.ts';
import { moduleWith } from '../support/command.ts';

// Through the connector, since the command always waits a minute.
test('a program that never ends its initialisation is stopped', async () => {
  const directory = moduleWith('mcp-stuck', {
    'lib/lib.go': 'package lib\n\nimport "time"\n\nfunc init() { time.Sleep(time.Hour) }\n',
  });
  const selection = { imports: [], without: [], only: [] };
  const settings = { project: locateProject(directory), selection, startTimeoutMs: 300 };
  await expect(sidecarConnector(settings, new AnswerOutput()).connect()).rejects.toThrow('still starting after 0.3s');
});
