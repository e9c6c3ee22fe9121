import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, onTestFinished } from 'vitest';
import { bin, environment, hangLimitMs } from '../support/command.ts';

export const revisions = { '2026-07-28': { pin: '2026-07-28' }, '2025-11-25': 'legacy' };

/** Starts `instructor mcp` under the official client. Anything but a message on its stdout fails the test. */
export async function connect(cwd, args = [], { revision = '2026-07-28', env = {}, node = process.execPath } = {}) {
  const client = new Client({ name: 'test', version: '1' }, { versionNegotiation: { mode: revisions[revision] } });
  const errors = [];
  client.onerror = (error) => errors.push(error);
  const variables = Object.entries({ ...process.env, ...environment, ...env }).filter(
    ([, value]) => value !== undefined,
  );
  await client.connect(
    new StdioClientTransport({
      command: node,
      args: ['--', bin, 'mcp', ...args],
      cwd,
      env: Object.fromEntries(variables),
    }),
  );
  onTestFinished(async () => {
    await client.close();
    expect(errors).toEqual([]);
  });

  const call = async (name, input = {}, options = {}) => {
    const { content, isError } = await client.callTool(
      { name, arguments: input },
      { timeout: hangLimitMs, ...options },
    );
    return { text: content[0].text, isError };
  };
  const expecting = (isError) => async (code) => {
    const answer = await call('evaluate', { code });
    expect(answer).toMatchObject({ isError });
    return answer.text;
  };
  const annotations = async () =>
    Object.fromEntries((await client.listTools()).tools.map(({ name, annotations }) => [name, annotations]));
  return { client, call, annotations, evaluate: expecting(false), fails: expecting(true) };
}
