import { once } from 'node:events';
import { version } from '../../package.json';
import type { Connector } from '../connect/connector.ts';
import { AgentConsole } from './agent-console.ts';
import type { AnswerOutput } from './answer-output.ts';
import { McpServer, type ServerContext, serveStdio } from './sdk.ts';
import { instructionsFor, type ToolOptions, toolsFor } from './tools.ts';

const progressEveryMs = 500;

/** Serves one client on stdio, until it closes the input. */
export async function serve(connector: Connector, output: AnswerOutput, options: ToolOptions): Promise<void> {
  const agent = new AgentConsole(connector, output, options);
  serveStdio(() => {
    const server = new McpServer({ name: 'instructor', version }, { instructions: instructionsFor(options) });
    for (const { name, call, ...description } of toolsFor(agent, options)) {
      server.registerTool(name, description, async (input, request) => {
        const stopReporting = reportProgress(request, agent);
        const { text, isError } = await call(input, request.mcpReq.signal).finally(stopReporting);
        return { content: [{ type: 'text', text }], isError };
      });
    }
    return server;
  });
  await Promise.race([once(process.stdin, 'end'), once(process, 'SIGINT')]);
  await agent.close();
}

/** Reports at a steady pace, even with nothing new to say, since a client may give up on a silent call. */
function reportProgress({ mcpReq }: ServerContext, agent: AgentConsole): () => void {
  const progressToken = mcpReq._meta?.progressToken;
  let progress = 0;
  const report = (): void => {
    if (progressToken === undefined || mcpReq.signal.aborted) return;
    const params = { progressToken, progress: ++progress, message: agent.activity || 'running' };
    mcpReq.notify({ method: 'notifications/progress', params }).catch(() => {}); // the client has gone
  };
  const timer = setInterval(report, progressEveryMs);
  if (agent.activity) report();
  return () => clearInterval(timer);
}
