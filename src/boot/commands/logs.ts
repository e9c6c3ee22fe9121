import { Failure } from '../../language/diagnostic.ts';
import type { BootCommand } from './boot-command.ts';

export const logs: BootCommand = {
  name: 'logs',
  takes: 'on|off',
  summary: 'Show or hide what the app prints',
  choices: () => ['on', 'off'],
  run(_, { text }, app) {
    if (text !== 'on' && text !== 'off') throw new Failure('usage: :logs on|off');
    app.showsLogs = text === 'on';
  },
};
