import { Failure } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import { showDisplays } from '../report.ts';
import { parseNumber, type StopCommand } from './stop-command.ts';

export const display: StopCommand = {
  name: 'display',
  takes: '[EXPR]',
  summary: 'Show an expression at every stop where its names are in scope',
  async run(context, argument, program) {
    if (argument.text !== '') {
      const source = argument.source();
      parseExpression(source);
      program.displays.push(source);
    }
    await showDisplays(context, program);
  },
};

export const undisplay: StopCommand = {
  name: 'undisplay',
  takes: '[N]',
  summary: 'Stop showing one of them, or all',
  run(_, { text }, { displays }) {
    if (text === '') return void displays.splice(0);
    const index = parseNumber(text) - 1;
    if (!displays[index]) throw new Failure(`there is no display ${text}`, ':display lists them');
    displays.splice(index, 1);
  },
};
