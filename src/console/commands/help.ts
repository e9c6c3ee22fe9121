import { Failure } from '../../language/diagnostic.ts';
import { renderDefinitions } from '../../render/listing.ts';
import { fillLines } from '../../render/text.ts';
import { type Command, usageOf } from '../command.ts';

const examples: [string, string][] = [
  ['o = find(User, "42")', 'Load an object'],
  ['o.Orders[0].Total()', 'Look inside it and call its methods; the language is Go'],
  ['o.Name = "Ada"', 'Change it. _ is the last result'],
];

export const help: Command = {
  name: 'help',
  takes: '[COMMAND]',
  summary: 'List the commands, or explain one',
  choices: ({ commands }) => commands.map((command) => command.name),
  run({ commands, output }, { text }) {
    const page = output.stdoutPage;
    if (text === '') {
      const rows = commands.map((command): [string, string] => [usageOf(command), command.summary]);
      output.listing([...renderDefinitions(examples, page), '', ...renderDefinitions(rows, page)]);
      return;
    }
    const command = commands.find(({ name }) => name === text.replace(/^:/, ''));
    if (!command) throw new Failure(`there is no command ${text}`, ':help lists the commands');
    const paragraphs = [`${command.summary}.`, ...(command.details?.split('\n\n') ?? [])];
    const wrapped = (paragraph: string): string[] =>
      paragraph.startsWith('    ')
        ? paragraph.split('\n')
        : fillLines(paragraph.replaceAll('`', '').split(/\s+/), Math.min(page.width, 90));
    output.listing([
      page.style.strong(usageOf(command)),
      ...paragraphs.flatMap((paragraph) => ['', ...wrapped(paragraph)]),
    ]);
  },
};
