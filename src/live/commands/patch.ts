import type { Command } from '../../console/command.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import { checkHooksSupported } from '../../protocol/connection.ts';

export const patch: Command = {
  name: 'patch',
  summary: 'Give the running app the edits that you have saved',
  details: `At a prompt and under \`mcp\`, saving a file applies the edit. A script must use \`:patch\`. Memory, connections, variables and the sandbox stay.

A live edit takes new bodies for functions, methods and function literals, new and removed plain functions, and new constants and simple variables.
Any other edit applies nothing, and needs \`:reload\`.`,
  async run(context) {
    const { session, output, capabilities } = context;
    checkHooksSupported(await session.connect());
    if (!capabilities.edits) throw new Failure('this console did not build the app, so it cannot patch it');
    if (!(await capabilities.edits.apply(context))) output.report(note('the app already has the code that is saved'));
  },
};
