import { Failure } from '../../language/diagnostic.ts';
import type { ResumeMode } from '../../protocol/stops.ts';
import type { StopCommand } from './stop-command.ts';

function resumeWith(mode: ResumeMode): StopCommand['run'] {
  return async (context, { text }, program) => {
    if (text !== '' && text !== 'event') throw new Failure(`usage: :${mode} [event]`);
    return program.debuggee.proceed(context, () => program.resume(mode, text === 'event'));
  };
}

export const continueCommand: StopCommand = {
  name: 'continue',
  alias: 'c',
  summary: 'Run to the next stop',
  run: resumeWith('continue'),
};

export const next: StopCommand = {
  name: 'next',
  alias: 'n',
  takes: '[event]',
  summary: 'Run to the next line, or the very next event, passing over calls',
  choices: () => ['event'],
  run: resumeWith('next'),
};

export const step: StopCommand = {
  name: 'step',
  alias: 's',
  takes: '[event]',
  summary: 'The same, going into calls',
  choices: () => ['event'],
  run: resumeWith('step'),
};

export const finish: StopCommand = {
  name: 'finish',
  summary: 'Run until this call returns, and show its results',
  run: resumeWith('finish'),
};
